"""Working out the published examples of a tariff file, and comparing the results."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

from ledger.history.reference import Reference
from projections.queries.quoter import Quoter, read_day_of, without_made_up_events
from tariffs.base.arithmetic import plain
from tariffs.base.messages import Message
from tariffs.base.results import codes, json_keys
from tariffs.base.steps import Held, Step, shown
from tariffs.schema.examples import Example
from tariffs.schema.files import TariffFile
from tariffs.schema.version import TariffVersion


@json_keys("field", "cause", codes("cause"), "steps")
class Mismatch(NamedTuple):
    """A published figure that the file does not give, with the working of the figure that it does give."""

    field: str
    cause: str
    steps: tuple[Step, ...] = ()


def mismatches(file: TariffFile, calendar: Reference) -> Iterator[Mismatch]:
    """Yield each figure of the examples that does not come out. `calendar` gives the holidays and the rules."""
    for number, example in enumerate(file.examples):
        for found in _compare(file.version, example, calendar):
            field = f"examples[{number}].{found.field}".removesuffix(".")
            yield Mismatch(field, found.cause, without_made_up_events(found.steps))


def _compare(version: TariffVersion, example: Example, calendar: Reference) -> Iterator[Mismatch]:
    if read_day_of(example) < version.effective:
        yield Mismatch("month", Message("quote.before_effective", month=example.month, effective=version.effective))
        return
    if version.adjustment and not example.has_prices:
        example = example.model_copy(update={"average_price": version.adjustment.base_yen})
    # A file has one version, so there is none to change over from.
    quoter = Quoter(calendar, version.model_copy(update={"changeover": None}), example)
    try:
        if example.expects_prices:
            yield from _compare_prices(example, quoter)
        if example.expects_a_bill:
            yield from _compare_bill(example, quoter)
    except Held as held:
        yield Mismatch("", Message("quote.example_held", detail=held.hold.detail))


def _compare_bill(example: Example, quoter: Quoter) -> Iterator[Mismatch]:
    bill = quoter.bill(example.usage_m3 or Decimal())
    if bill.hold:
        raise Held(*bill.hold)
    pairs = ("bill", example.bill, bill.amount), ("tax", example.tax, bill.tax), ("pay_by", example.pay_by, bill.pay_by)
    for field, published, found in pairs:
        if published is not None and published != found:
            yield Mismatch(field, _differs(shown(published), shown(found or 0)), tuple(bill.steps))


def _compare_prices(example: Example, quoter: Quoter) -> Iterator[Mismatch]:
    prices = quoter.unit_prices()
    averages = prices.average_before_limits, prices.average_price
    if example.prices and example.average_price and example.average_price not in averages:
        cause = _differs(shown(example.average_price), shown(prices.average_before_limits or 0))
        yield Mismatch("average_price", cause, prices.shared_steps)
    lists: list[tuple[str, Sequence[Decimal] | None, Sequence[Decimal]]] = [
        ("unit_prices", example.unit_prices, prices.unit_prices),
        ("unit_prices_with_tax", example.unit_prices_with_tax, prices.unit_prices_with_tax),
    ]
    for field, published, found in lists:
        if published and len(published) != len(found):
            yield Mismatch(field, Message("quote.other_count", published=len(published), rates=len(found)))
        elif published:
            for index, (theirs, ours) in enumerate(zip(published, found, strict=True)):
                if theirs != ours:
                    steps = (*prices.shared_steps, *prices.rate_steps[index])
                    yield Mismatch(f"{field}[{index}]", _differs(plain(theirs, 2), plain(ours, 2)), steps)


def _differs(published: str, found: str) -> Message:
    return Message("quote.example_differs", published=published, found=found)
