"""Quotes: what a month would cost under a published tariff or a draft. Nothing here stores anything."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager
from decimal import Decimal
from itertools import count, islice, takewhile
from pathlib import Path
from typing import Any, NamedTuple

from pydantic import TypeAdapter, ValidationError

from gasledger.files.source import STANDARD_INPUT, FilePath
from gasledger.files.tariff_files import MAX_BYTES, read_tariff, tariff_file_in
from gasledger.services.context import Context
from gasledger.services.events import NotJson, parse_json
from gasledger.services.tariff_files import new_ledgers_reference
from ledger.errors import BadInput, NotFound, Unavailable
from projections.queries.quote import Quote, QuoteRow, quotes
from projections.queries.view import KnownAt
from tariffs.base.arithmetic import exactly
from tariffs.base.messages import Message, clauses, located
from tariffs.base.validation import field_faults, message_of
from tariffs.base.values import Quantity, quoted
from tariffs.schema.examples import QuoteCircumstances
from tariffs.schema.version import TariffVersion

__all__ = [
    "MAX_USAGES",
    "Question",
    "Quote",
    "QuoteRow",
    "Usages",
    "circumstances_from",
    "draft_in",
    "quote",
    "quote_if_there_is_a_ledger",
    "tariff_or_file",
    "usages_from",
]

MAX_USAGES = 5_000

# Each is a figure, or a range such as "0-100" or "0-100/5".
Usages = int | str | Decimal | Iterable[int | str | Decimal]

_RANGE = re.compile(r"([0-9.]+?)(?:-|\.\.)([0-9.]+)(?:/([0-9.]+))?")
_QUANTITY = TypeAdapter[Decimal](Quantity)


class Question(NamedTuple):
    """What to price. `tariff` is the id of a published tariff, or a draft."""

    tariff: str | TariffVersion
    usages: list[Decimal]
    circumstances: QuoteCircumstances


def tariff_or_file(name: FilePath) -> str | TariffVersion:
    """Return the draft in a file, or a tariff's id as it is. No id has a dot or a slash, so that tells them apart."""
    if isinstance(name, str) and name != STANDARD_INPUT and {".", "/", os.sep}.isdisjoint(name):
        return name
    return read_tariff(Path(name))


def draft_in(text: str) -> TariffVersion:
    """Return the version in the text of a tariff file. Raises BadInput or Refused."""
    if len(text.encode(errors="replace")) > MAX_BYTES:
        raise BadInput(located("draft", Message("tariff_file.too_large", limit=MAX_BYTES)))
    return tariff_file_in(text, "draft").version


def circumstances_from(fields: Mapping[str, Any]) -> QuoteCircumstances:
    """Check the circumstances of a quote. A field that is None is not given. Raises BadInput."""
    try:
        return QuoteCircumstances.model_validate({name: value for name, value in fields.items() if value is not None})
    except ValidationError as error:
        raise BadInput(clauses(located(field, cause) for field, cause in field_faults(error))) from None


def usages_from(given: Usages) -> list[Decimal]:
    """Return the usages that some figures and ranges stand for. Raises BadInput.

    >>> [str(usage) for usage in usages_from([7, "0-10/5", "1-1.2"])]
    ['7', '0', '5', '10', '1', '1.1', '1.2']
    """
    items = given if isinstance(given, Iterable) and not isinstance(given, str | Mapping) else [given]
    with exactly():
        usages = list(islice((usage for item in items for usage in _usages_in(item)), MAX_USAGES + 1))
    if not 0 < len(usages) <= MAX_USAGES:
        raise BadInput(Message("quote.usage_count", limit=MAX_USAGES))
    return usages


def _usages_in(item: object) -> Iterator[Decimal]:
    if not (isinstance(item, str) and (match := _RANGE.fullmatch(item))):
        return iter([usage_from(item)])
    first, last = usage_from(match[1]), usage_from(match[2])
    step = usage_from(match[3] or ("0.1" if "." in match[1] + match[2] else "1"))
    if last < first or not step:
        raise BadInput(Message("quote.bad_range", value=quoted(item)))
    return takewhile(lambda usage: usage <= last, (first + step * n if n else first for n in count()))


def terms_from(text: str | None, place: str) -> dict[str, object]:
    """Return the terms that an argument gives as JSON. Raises BadInput, which names `place`."""
    try:
        terms = parse_json(text or "{}")
    except NotJson as error:
        raise BadInput(located(place, message_of(error))) from None
    if not isinstance(terms, dict):
        raise BadInput(located(place, Message("input.not_an_object")))
    return terms


def usage_from(figure: object) -> Decimal:
    """Return one usage in m³. Raises BadInput."""
    try:
        return _QUANTITY.validate_python(figure)
    except ValidationError as error:
        raise BadInput(located("usage", *(cause for _, cause in field_faults(error)))) from None


def quote(context: Context, question: Question, known_at: KnownAt = None) -> list[Quote]:
    """Return a quote for each usage. Raises FigureMissing while a figure is not in, and NotFound or BadInput."""
    return quotes(context.view(None, known_at).reference, *question)


def quote_if_there_is_a_ledger(
    open_existing: Callable[[], AbstractContextManager[Context]],
    question: Question,
    known_at: KnownAt,
    warn: Callable[[str], object],
) -> list[Quote]:
    """Return quotes by the ledger that `open_existing` opens or, where there is none, by what a new one would hold.

    A draft with its own prices is quoted even while the ledger cannot be reached, with a warning about the subsidy.
    """
    asked = question.circumstances
    stands_alone = isinstance(question.tariff, TariffVersion) and asked.has_prices
    try:
        with open_existing() as context:
            reference = context.view(None, known_at).reference
    except (NotFound, Unavailable) as error:
        if known_at or (isinstance(error, Unavailable) and not stands_alone):
            raise
        if asked.subsidy_yen_per_m3 is None:
            is_down = isinstance(error, Unavailable)
            warn(Message("quote.ledger_unavailable", cause=error.message) if is_down else Message("quote.no_ledger"))
        reference = new_ledgers_reference()
    return quotes(reference, *question)
