"""The templates, and how figures are written in them."""

from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal

from jinja2 import Environment, PackageLoader, StrictUndefined

from gasledger.console.language import Language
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


TEMPLATES = Environment(
    loader=PackageLoader("gasledger.console"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.filters |= {"figure": _figure, "signed": _signed, "price": _price, "instant": _instant}


def render(template: str, language: Language, values: Mapping[str, object]) -> str:
    words = {"language": language, "t": language.text, "name": language.name, "said": language.sentence}
    return TEMPLATES.get_template(f"{template}.html").render({**words, **values})
