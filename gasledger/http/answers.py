"""Answering in JSON, in the language that the request asked for."""

from collections.abc import Mapping
from dataclasses import make_dataclass
from types import GenericAlias
from typing import Any

from fastapi import Response

from gasledger.json_text import json_line
from gasledger.language import answer_language
from gasledger.services.paging import Page
from tariffs.base.results import as_json


def json_response(
    fields: Mapping[str, object],
    status: int = 200,
    headers: Mapping[str, str] | None = None,
    media_type: str = "application/json",
) -> Response:
    """Return JSON with its messages in the answer's language, and the headers that say so."""
    all_headers = {"content-language": answer_language.get(), "vary": "Accept-Language", **(headers or {})}
    return Response(json_line(fields), status, all_headers, media_type)


def answer(result: object, steps: bool = True) -> Response:
    """Return the JSON of a result."""
    return json_response(as_json(result, steps))


def pdf_response(name: str, document: bytes) -> Response:
    """Return a PDF that a browser shows, and offers to save under that name."""
    headers = {"Content-Disposition": f'inline; filename="{name}.pdf"'}
    return Response(document, headers=headers, media_type="application/pdf")


def page_type(name: str, key: str, item: type, cursor: type) -> type:
    """Return the result class of one page of a list: {KEY: [...], "next": ..., "position": ...}."""
    fields: list[Any] = [(key, GenericAlias(list, item)), ("next", cursor | None), ("position", int)]
    docstring = "`next` is the `after` of the following page, or null on the last."
    return make_dataclass(name, fields, namespace={"__doc__": docstring})


def list_type(name: str, key: str, item: type) -> type:
    """Return the result class of a list that is given whole: {KEY: [...], "position": ...}."""
    return make_dataclass(name, [(key, GenericAlias(list, item)), ("position", int)])


def answer_page(result_type: type, page: Page[Any, Any], steps: bool = True) -> Response:
    """Return the JSON of a page, whose class came from `page_type`."""
    return answer(result_type(page.items, page.next, page.position), steps)
