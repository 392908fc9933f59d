"""The OpenAPI document, and a page for it that needs no internet."""

from importlib.resources import files
from typing import Any

from fastapi import APIRouter, FastAPI, Request, Response
from fastapi.openapi.docs import get_swagger_ui_html
from fastapi.openapi.utils import get_openapi
from fastapi.responses import FileResponse, RedirectResponse
from pydantic.json_schema import models_json_schema

from gasledger.http import schemas
from gasledger.http.access import SESSION_COOKIE, anyone, bearer_token, identify
from gasledger.http.answers import json_response
from gasledger.http.examples import EXAMPLES
from gasledger.http.inputs import MAX_BATCH
from gasledger.http.monitoring import OPEN_PATHS
from gasledger.http.problems import MEDIA_TYPE, Problem
from gasledger.http.schemas import REFERENCE, SENT_REFERENCE
from gasledger.services.events import sendable_models
from gasledger.services.types import NotFound
from tariffs.base.messages import Message

router = APIRouter(include_in_schema=False)
_ASSETS = ("swagger-ui-bundle.js", "swagger-ui.css")


def document(app: FastAPI) -> dict[str, Any]:
    """Return the OpenAPI document of the application."""
    found = get_openapi(title=app.title, version=app.version, description=app.description, routes=app.routes)
    failure = {
        "description": "See `code` and `detail`.",
        "content": {MEDIA_TYPE: {"schema": schemas.schema_of(Problem)}},
    }
    body, event_schemas = _events_body()
    found["components"] = {
        "schemas": dict(sorted((schemas.components | event_schemas).items())),
        "securitySchemes": {"token": {"type": "http", "scheme": "bearer"}},
    }
    for path, operations in found["paths"].items():
        for operation in operations.values():
            operation["responses"].pop("422", None)
            operation["responses"] |= {"4XX": failure, "503": failure}
            operation["security"] = [] if path in OPEN_PATHS else [{"token": []}]
            if "$ref" in operation.get("requestBody", ()):
                operation["requestBody"] = body
    return found


def _events_body() -> tuple[dict[str, Any], dict[str, schemas.Schema]]:
    """Return the request body of the routes that take events, and the schemas that it refers to."""
    references, definitions = models_json_schema(
        [(model, "validation") for model in sendable_models()], ref_template=SENT_REFERENCE
    )
    named = {f"Sent{name}": schema for name, schema in definitions["$defs"].items()}
    named["Event"] = {"oneOf": list(references.values())}
    event = {"$ref": REFERENCE.format(model="Event")}
    examples = {f"{number:02} {sent['type']}": {"value": sent} for number, sent in enumerate(EXAMPLES, 1)}
    schema = {"oneOf": [event, {"type": "array", "items": event, "maxItems": MAX_BATCH}]}
    return {"required": True, "content": {"application/json": {"schema": schema, "examples": examples}}}, named


async def _signed_in(request: Request) -> bool:
    return await identify(request, bearer_token(request) or request.cookies.get(SESSION_COOKIE)) is not None


@router.get("/openapi.json")
async def openapi(request: Request) -> Response:
    if not await _signed_in(request):
        await anyone(request)
    request.app.openapi_schema = request.app.openapi_schema or document(request.app)
    return json_response(request.app.openapi_schema)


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
        raise NotFound(Message("http_error.no_such_file"))
    return FileResponse(
        str(files("fastapi_offline") / "static" / name), headers={"Cache-Control": "private, max-age=3600"}
    )
