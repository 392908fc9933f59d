"""One request for a page: who asks, in which language, and for which point in time."""

import re
import secrets
from collections.abc import Callable
from datetime import date
from functools import cached_property
from typing import TypeVar
from urllib.parse import quote, urlencode

from fastapi import Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from gasledger.console.forms.fields import with_picked
from gasledger.console.language import LANGUAGE_COOKIE, chosen_language
from gasledger.console.protection import PAGE_HEADERS, csrf_token, local_path
from gasledger.console.rendering import render
from gasledger.http.access import SESSION_COOKIE
from gasledger.services.browsing import day_of
from gasledger.services.browsing.standing import customer_name
from gasledger.services.browsing.tariffs import tariff_names
from gasledger.services.context import Context
from gasledger.services.typed import normalised_day, typed_day, typed_moment, typed_month, typed_whole
from gasledger.services.types import BadInput, NamedFile, NotAllowed, Sender, View
from tariffs.base.messages import Message
from tariffs.base.validation import message_of

Value = TypeVar("Value")


def new_form_id() -> str:
    """Return the id of a form, which becomes that of its event or its task."""
    return f"console:{secrets.token_hex(10)}"


class Visit:
    """One request for a page. `caller` is None until someone has signed in."""

    def __init__(self, request: Request) -> None:
        self.request = request
        self.context: Context = request.app.state.context
        self.caller: Sender | None = None
        self.form: dict[str, str] = {}
        self.files: dict[str, NamedFile] = {}
        self._asked = with_picked(request.query_params)
        self.as_of, self.known_at = normalised_day(self.asked("as_of")), self.asked_known_at("known_at")
        self.language = chosen_language(
            self.asked("lang"), request.cookies.get(LANGUAGE_COOKIE, ""), request.headers.get("accept-language", "")
        )

    def asked(self, name: str) -> str:
        """Return a parameter of the address, or "" if it has none."""
        return self._asked.get(name, "").strip()

    def asked_day(self, name: str) -> date | None:
        return self._asked_as(name, typed_day)

    def asked_known_at(self, name: str) -> str:
        return typed_moment(self.asked(name))

    def asked_month(self, name: str) -> str | None:
        return self._asked_as(name, typed_month)

    def asked_number(self, name: str) -> int | None:
        return self._asked_as(name, typed_whole)

    def _asked_as(self, name: str, read: Callable[[str], Value]) -> Value | None:
        try:
            return read(text) if (text := self.asked(name)) else None
        except ValueError as error:
            raise BadInput(message_of(error)) from None

    @property
    def skip(self) -> int:
        """How many rows of a sorted list come before this page."""
        return min(max(self.asked_number("skip") or 0, 0), 10**9)

    @cached_property
    def view(self) -> View:
        """The ledger at the page's point in time."""
        return self.context.view(self.asked_day("as_of"), self.known_at or None)

    @property
    def point(self) -> tuple[date | None, int]:
        """The `as_of` and `known_at` that give a service the same view as the rest of the page."""
        return self.view.as_of, self.view.position

    @property
    def day(self) -> date:
        return day_of(self.view)

    @property
    def is_present(self) -> bool:
        return not self.as_of and not self.known_at

    @property
    def may_decide(self) -> bool:
        return self.caller is not None and self.caller.may_operate and self.is_present

    def operators_context(self) -> Context:
        """Return the context of the operator who is at work. Raises an error for anyone else, or in the past."""
        if not self.caller or not self.caller.may_operate:
            raise NotAllowed(Message("console_error.operators_only"))
        if not self.is_present:
            raise BadInput(Message("console_error.present_only"))
        return self.context.acting_as(self.caller)

    @property
    def form_id(self) -> str:
        """The id that the form was sent with. Raises BadInput unless it is one that `new_form_id` could give."""
        if not re.fullmatch("console:[0-9a-f]{20}", form_id := self.form.get("id", "")):
            raise BadInput(Message("console_error.bad_form"))
        return form_id

    def customer_name(self, contract: str) -> str:
        return customer_name(self.view, contract)

    def tariff_name(self, tariff_id: str) -> str:
        return self.tariff_names.get(tariff_id, tariff_id)

    @cached_property
    def tariff_names(self) -> dict[str, str]:
        return tariff_names(self.view)

    @property
    def path(self) -> str:
        return local_path(quote(self.request.scope["path"]))

    @property
    def query(self) -> dict[str, str]:
        """What the page was asked for, less what is meant for one visit only."""
        asked = self._asked.items()
        return {name: value for name, value in asked if value and name not in ("lang", "recorded")}

    @property
    def address(self) -> str:
        return self.here()

    def url(self, path: str, /, **query: object) -> str:
        """Return a link. It keeps the page's point in time, unless `query` names another."""
        given = {"as_of": self.as_of, "known_at": self.known_at}
        fields = {name: value for name, value in (query | given | query).items() if value not in (None, "")}
        return f"{path}?{urlencode(fields, safe='/:')}" if fields else path

    def here(self, **changes: object) -> str:
        """Return a link to this page with some parameters changed. None removes one."""
        return self.url(self.path, **(self.query | changes))

    def redirect(self, path: str, /, **query: object) -> Response:
        return RedirectResponse(self.url(path, **query), 303)

    def page(self, template: str, status: int = 200, /, **values: object) -> Response:
        """Return a template as the response."""
        common = {
            "visit": self,
            # An error page must not ask the database, which may be what failed.
            "view": self.view if self.caller and template != "error" else None,
            "url": self.url,
            "csrf": csrf_token(self.request.cookies.get(SESSION_COOKIE, "")),
        }
        headers = PAGE_HEADERS | {"Content-Language": self.language}
        return HTMLResponse(render(template, self.language, common | values), status, headers)
