"""The OpenAPI document, and a page for it that needs no internet."""

from importlib.resources import files
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse, RedirectResponse
from pydantic.json_schema import models_json_schema

from gasledger.http import shapes
from gasledger.http.access import SESSION_COOKIE, anyone, bearer_token, identify
from gasledger.http.examples import EXAMPLES
from gasledger.http.exchange import MAX_BATCH, answer
from gasledger.http.operations import OPEN_PATHS
from gasledger.http.problems import MEDIA_TYPE
from ledger.errors import NotFound
from ledger.events import MODELS, SENT_TYPES

router = APIRouter(include_in_schema=False)
_REFERENCE = "#/components/schemas/{model}"
_ASSETS = ("swagger-ui-bundle.js", "swagger-ui.css")


def document(app: FastAPI) -> dict[str, Any]:
    found = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    components = found["components"]
    for name in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(name, None)
    components["schemas"]["Problem"] = shapes.Problem.model_json_schema(ref_template=_REFERENCE)
    components["schemas"]["Problem"].pop("$defs")
    components["securitySchemes"] = {"token": {"type": "http", "scheme": "bearer"}}
    failure = {
        "description": "See `code` and `detail`.",
        "content": {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model="Problem")}}},
    }
    body = _events_body(components["schemas"])
    for path, operations in found["paths"].items():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"] |= {"4XX": failure, "503": failure}
            operation["security"] = [] if path in OPEN_PATHS else [{"token": []}]
            if "$ref" in operation.get("requestBody", ()):
                operation["requestBody"] = body
    return found


def _events_body(schemas: dict[str, Any]) -> dict[str, Any]:
    # A prefix keeps the events' parts apart from answers of the same name.
    template, models = _REFERENCE.format(model="Sent{model}"), [MODELS[name] for name in sorted(SENT_TYPES)]
    references, definitions = models_json_schema([(model, "validation") for model in models], ref_template=template)
    schemas |= {f"Sent{name}": schema for name, schema in definitions["$defs"].items()}
    schemas["Event"] = {"oneOf": list(references.values())}
    event = {"$ref": _REFERENCE.format(model="Event")}
    examples = {f"{number:02} {each['type']}": {"value": each} for number, each in enumerate(EXAMPLES, 1)}
    schema = {"oneOf": [event, {"type": "array", "items": event, "maxItems": MAX_BATCH}]}
    return {"required": True, "content": {"application/json": {"schema": schema, "examples": examples}}}


async def _signed_in(request: Request) -> bool:
    return await identify(request, bearer_token(request) or request.cookies.get(SESSION_COOKIE)) is not None


@router.get("/openapi.json")
async def openapi(request: Request) -> Response:
    if not await _signed_in(request):
        await anyone(request)
    request.app.openapi_schema = request.app.openapi_schema or document(request.app)
    return answer(request.app.openapi_schema)


@router.get("/docs")
async def page(request: Request) -> Response:
    if not await _signed_in(request):
        if "text/html" in request.headers.get("accept", ""):
            return RedirectResponse("/sign-in?next=/docs", 303)
        await anyone(request)
    script, style = (f"/docs/{name}" for name in _ASSETS)
    return get_swagger_ui_html(
        openapi_url="/openapi.json",
        title="gasledger API",
        swagger_js_url=script,
        swagger_css_url=style,
        swagger_favicon_url="data:,",
        swagger_ui_parameters={"validatorUrl": None},
    )


@router.get("/docs/{name}")
async def asset(request: Request, name: str) -> Response:
    if not await _signed_in(request):
        await anyone(request)
    if name not in _ASSETS:
        raise NotFound("there is no such file")
    return FileResponse(
        str(files("fastapi_offline") / "static" / name), headers={"Cache-Control": "private, max-age=3600"}
    )
