"""The bills behind invoices. An invoice has only yen, so its m³ come from the bill as its run saw it."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from ledger.events.charge_key import BILL, ChargeKey
from ledger.events.generated import InvoiceIssued, InvoiceLine
from ledger.history.closes import Closes
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.derive import derive_bills
from projections.books.accounts import taxes_by_line
from projections.books.journal import Days
from tariffs.base.arithmetic import exactly
from tariffs.base.months import month_of

# Returns the shared data as known at a position.
ReferenceAt = Callable[[int], Reference]


class PostedLine(NamedTuple):
    """An invoice's line, its tax, and the month in which the journal has it.

    `bills` has (1, the bill as the line leaves it) and (−1, the bill as it stood invoiced before), where there is one.
    """

    line: InvoiceLine
    tax: int
    month: str
    bills: list[tuple[int, Billed]]


class _Bills:
    """Finds one contract's bills as its invoices left them."""

    def __init__(self, history: History, reference_at: ReferenceAt, latest: InvoiceIssued) -> None:
        self._history, self._reference_at, self._latest = history, reference_at, latest
        self._positions = {event.id: position for position, event in history.recorded}
        self._by_run: dict[int, dict[ChargeKey, Billed]] = {}

    def _seen_by(self, invoice: InvoiceIssued) -> dict[ChargeKey, Billed]:
        known_at, day = invoice.derived_at, invoice.through
        if known_at not in self._by_run:
            known = [entry for entry in self._history.recorded if entry.position <= known_at]
            with exactly():
                _, bills = derive_bills(History(invoice.contract, known, day), self._reference_at(known_at), None)
            self._by_run[known_at] = {billed.charge.key: billed for billed in bills if billed.charge.status == "due"}
        return self._by_run[known_at]

    def after(self, invoice: InvoiceIssued, line: InvoiceLine) -> Billed | None:
        """Return a line's bill, or None if the invoice takes it back.

        The latest invoice's account serves for an earlier one too, if the bill has no newer read or terms and comes to
        the same. So a contract without corrections is worked out only once.
        """
        billed = None if invoice.revision else self._seen_by(self._latest).get(line.charge)
        if billed and (billed.charge.due, billed.charge.subsidy) == (line.amount, line.subsidy):
            period = billed.period
            cited = [event for advance in period.advances for event in advance.events]
            cited += [event.id for event in (period.agreement, billed.agreed.change) if event]
            if all(self._positions[event] <= invoice.derived_at for event in cited):
                return billed
        return self._seen_by(invoice).get(line.charge)


def posted_lines(history: History, reference_at: ReferenceAt, closes: Closes, days: Days) -> Iterator[PostedLine]:
    """Yield the lines of a contract's invoices that the journal has on some days."""
    invoices = [
        (event, closes.posting_day(event.date, position))
        for position, event in history.recorded
        if isinstance(event, InvoiceIssued)
    ]
    if not (latest := next((invoice for invoice, day in reversed(invoices) if days.has(day)), None)):
        return
    bills, standing = _Bills(history, reference_at, latest), dict[ChargeKey, tuple[InvoiceIssued, InvoiceLine]]()
    for invoice, day in invoices:
        for line, tax in zip(invoice.lines, taxes_by_line(invoice), strict=True):
            before, standing[line.charge] = standing.get(line.charge), (invoice, line)
            if days.has(day):
                sides = [(1, (invoice, line)), (-1, before)] if line.charge.kind == BILL else []
                found = [(sign, billed) for sign, asked in sides if asked and (billed := bills.after(*asked))]
                yield PostedLine(line, tax, month_of(day), found)
