"""The templates, and how figures and words are written in them.

A template makes its own words with `t(CODE)`. Every Message that it prints, its own or the ledger's, is put into the
page's language and then escaped.
"""

from collections.abc import Container, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from functools import partial
from itertools import groupby
from operator import attrgetter

from jinja2 import Environment, PackageLoader, StrictUndefined

from gasledger.console.forms.catalog import form_title
from gasledger.console.forms.fields import Field, Typed
from gasledger.console.forms.models import path_label
from gasledger.console.language import (
    LANGUAGE_NAMES,
    choice_name,
    name,
    name_in,
    page_words,
    table_kind_name,
    threshold_name,
)
from gasledger.console.remedies import actions_for
from gasledger.console.tables import CHOICE_FIELDS, cell_words, source_of, table_of
from gasledger.language import answering_in
from gasledger.services.types import BILL, parse_key
from tariffs.base.messages import Language, Message, worded
from tariffs.base.steps import Figure, shown
from tariffs.base.values import JAPAN

_NOTHING = "—"


def _figure(value: Figure | None) -> str:
    if value is None:
        return _NOTHING
    return shown(value).replace("-", "−") if isinstance(value, int | Decimal) else shown(value)


def _signed(value: int | None) -> str:
    return f"+{value:,}" if value and value > 0 else _figure(value)


def _price(value: Decimal) -> str:
    whole, _, decimals = _figure(value).partition(".")
    return f"{whole}.{decimals:0<2}"


def _instant(value: datetime | None) -> str:
    return f"{value.astimezone(JAPAN):%Y-%m-%d %H:%M:%S}" if value else _NOTHING


def _clauses(summary: str) -> list[str]:
    """Return the parts of a message that `clauses` joined. Any other text is one part."""
    if isinstance(summary, Message) and summary.code == "common.clauses":
        return list(summary.values["parts"])
    return [summary]


def _in_groups(fields: Sequence[Field]) -> list[tuple[str, list[Field]]]:
    return [(group, list(members)) for group, members in groupby(fields, attrgetter("group"))]


def _has_content(fields: Sequence[Field], typed: Typed, faults: Container[str]) -> bool:
    """Tell whether any of the fields has a value or a fault."""
    names = {name for name, text in typed.items() if text}
    ticked = {name.rpartition(".")[0] for name in names}
    return any(field.name in names or field.name in ticked or field.name in faults for field in fields)


TEMPLATES = Environment(
    loader=PackageLoader("gasledger.console"),
    autoescape=True,
    finalize=page_words,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters |= {
    "figure": _figure,
    "signed": _signed,
    "price": _price,
    "instant": _instant,
    "clauses": _clauses,
    "charge_key": parse_key,
    "worded": worded,
    "table": table_of,
    "in_groups": _in_groups,
    "is_optional_group": lambda fields: not any(field.required or field.name.endswith("index") for field in fields),
    "has_content": _has_content,
}
TEMPLATES.globals |= {
    "t": Message,
    "name": name,
    "event_name": partial(name_in, "event_type"),
    "kind_name": partial(name_in, "charge_kind"),
    "status_name": partial(name_in, "invoice_status"),
    "reason_name": partial(name_in, "reason"),
    "choice_name": choice_name,
    "threshold_name": threshold_name,
    "form_title": form_title,
    "path_label": path_label,
    "cell_words": cell_words,
    "source_of": source_of,
    "actions_for": actions_for,
    "kind_of_table": table_kind_name,
    "EXAMPLES": {
        "day": Message("form.example_day"),
        "month": Message("form.example_month"),
        "instant": Message("form.example_instant"),
    },
    "CHOICE_FIELDS": CHOICE_FIELDS,
    "STATUSES": [(status, choice_name(status)) for status in ("live", "future", "ended")],
    "BILL": BILL,
    "LANGUAGE_NAMES": LANGUAGE_NAMES,
}


def render(template: str, language: Language, values: Mapping[str, object]) -> str:
    """Return a page as HTML."""
    languages = {"language": language, "other_language": "en" if language == "ja" else "ja"}
    with answering_in(language):
        return TEMPLATES.get_template(f"{template}.html").render({**languages, **values})
