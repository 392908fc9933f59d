"""What a contract's invoices have asked for so far, and from which day each part of a charge is payable."""

from bisect import bisect_left
from collections.abc import Iterator
from datetime import date
from operator import attrgetter

from ledger.events.charge_key import BILL, ChargeKey, key_of, one_off_key
from ledger.events.generated import InvoiceIssued, InvoiceLine, InvoiceReissued
from ledger.events.money import ChargeRaised
from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.history.reference import Reference
from projections.account.bills import Billed
from projections.account.charges import Charge
from projections.account.payments.invoice_debts import waiting_bills
from projections.account.snapshots.carried_state import CarriedState
from tariffs.base.labels import Formula, Label, word
from tariffs.base.steps import Figure, Sheet, Step
from tariffs.clauses.payment import Payment, deadline

Entry = tuple[InvoiceIssued, InvoiceLine]

_PAY_BY, _LATE_INVOICE = Label("step.pay_by"), word("step_word.late_invoice")
_AS_ISSUED = attrgetter("derived_at", "number")


def _in_order(entry: Entry) -> tuple[int, int]:
    return _AS_ISSUED(entry[0])


class Invoiced:
    """A contract's invoices, indexed by charge."""

    def __init__(
        self,
        history: History,
        reference: Reference,
        bills: list[Billed],
        carried: CarriedState | None,
        run_day: date | None,
    ) -> None:
        self.invoices = sorted(history.of(InvoiceIssued), key=_AS_ISSUED)
        # For each charge, its last line on each invoice that names it.
        self.lines: dict[ChargeKey, list[Entry]] = {}
        self.subsidies: dict[ChargeKey, int] = {}
        # For each subject, its first invoice.
        self.originals: dict[ChargeKey, InvoiceIssued] = {}
        self._history, self.reference, self._run_day = history, reference, run_day
        # The bills that the present run invoices late, each with that run's day. They are payable from then.
        self.invoiced_late: dict[ChargeKey, date] = {}
        self._billed_through = date.min
        self._by_number: dict[int, InvoiceIssued] = {}
        # For each deferred invoice, its `derived_at` and the latest day of it and the deferred ones before it.
        self._deferred: list[tuple[int, date]] = []
        one_offs = {one_off_key(raised.id) for raised in history.of(ChargeRaised)}
        for invoice in self.invoices:
            if self.originals.setdefault(invoice.subject, invoice) is invoice and invoice.subject.kind == BILL:
                self._billed_through = max(self._billed_through, invoice.date)
            self._by_number[invoice.number] = invoice
            if invoice.deferred:
                latest = max(invoice.through, self._deferred[-1][1]) if self._deferred else invoice.through
                self._deferred.append((invoice.derived_at, latest))
            for line in invoice.lines:
                if carried and carried.covers(line.charge, one_offs):
                    continue
                entries = self.lines.setdefault(line.charge, [])
                if entries and entries[-1][0] is invoice:
                    entries.pop()
                entries.append((invoice, line))
                if line.subsidy:
                    self.subsidies[line.charge] = self.subsidies.get(line.charge, 0) + line.subsidy
        for reissue in history.of(InvoiceReissued):
            if reissue.original in self._by_number:
                self._by_number[reissue.number] = self._by_number[reissue.original]
        self._waiting = waiting_bills(self.invoices, reference.rules_on) if self._deferred else set()
        self._last_invoiced: Billed | None = None
        # For each bill whose read was given another date after it was invoiced, its lines under the old keys.
        self._moved_bills: dict[ChargeKey, list[Entry]] = {}
        read_days = {billed.day for billed in bills}
        for billed in bills if self.invoices else ():
            if billed.charge.key in self.originals:
                self._last_invoiced = billed
            for read in billed.period.reads:
                if read.corrects and (entries := self._under_old_keys(read.id, read_days)):
                    self._moved_bills[billed.charge.key] = entries

    def _under_old_keys(self, read_id: str, read_days: set[date]) -> list[Entry]:
        """Return the invoice lines of a bill under the dates that its read had before it was corrected."""
        days = {event.date for _, event in self._history.versions(read_id) if isinstance(event, MeterRead)}
        keys = [key_of(BILL, day) for day in days - read_days]
        entries = [(invoice, line) for key in keys for invoice, line in self.lines.get(key, ())]
        # A line that cancels an old key is left out, since the line of the new key replaces it.
        return sorted(((invoice, line) for invoice, line in entries if line.previous + line.amount), key=_in_order)

    def asked(self, key: ChargeKey) -> list[Entry]:
        """Return each invoice that has asked for a charge, under its present key or an old one, oldest first."""
        own = self.lines.get(key, [])
        return sorted(self._moved_bills[key] + own, key=_in_order) if key in self._moved_bills else own

    def awaits(self, charge: Charge) -> bool:
        """Return whether a charge is this ledger's to invoice, and is on no invoice yet."""
        return not charge.billed_elsewhere and charge.key not in self.lines

    def charges_on(self, number: int) -> set[str]:
        """Return the keys of the charges on an invoice. There are none if the invoice is not known."""
        invoice = self._by_number.get(number)
        return {line.charge for line in invoice.lines} if invoice else set()

    def read_day(self, billed: Billed) -> date:
        """Return a bill's read day as it was first invoiced, which fixes its place in the queue of debts."""
        entries = self._moved_bills.get(billed.charge.key)
        return entries[0][1].date if entries else billed.day

    def so_far(self, key: ChargeKey) -> int:
        """Return the amount at which a charge stands invoiced."""
        entries = self.lines.get(key)
        return entries[-1][1].previous + entries[-1][1].amount if entries else 0

    def is_deferred(self, billed: Billed) -> bool:
        """Return whether a bill with no invoice yet missed its run, so that its days to pay have not begun."""
        furthest = self.reference.billed_through()
        if billed.period.first_day <= self._billed_through or (billed.charge.pay_by or date.max) < furthest:
            return True
        if billed.day > furthest:
            return False
        return billed.day <= self.reference.billed_through(max(map(self._history.first_known, billed.read_ids)))

    def _is_late(self, run_day: date, pay_by: date) -> bool:
        """Return whether a run comes on or after a bill's deadline, under rules that then move the deadline."""
        # A ledger's first run is never late, so that a history that is loaded whole keeps its late charges.
        if run_day < pay_by or not self.reference.runs:
            return False
        return self.reference.rules_on(run_day).late_run_moves_deadline

    def set_deadline(self, billed: Billed) -> None:
        """Move a bill's deadline to that of its invoice or of a late run, or clear it if the bill is deferred."""
        charge = billed.charge
        if not charge.pay_by:
            return
        if charge.billed_elsewhere:
            # No run moves it, and the day of the other system's invoice is not known.
            if billed.version and billed.version.payment.counted_from == "invoice":
                charge.pay_by = None
            return
        is_moved = charge.key in self._moved_bills
        invoice = self.asked(charge.key)[0][0] if is_moved else self.originals.get(charge.key)
        if billed.version and billed.version.payment.counted_from == "invoice":
            self._count_from_invoice(charge, billed.version.payment, invoice)
        elif invoice:
            if invoice.pay_by and invoice.pay_by > charge.pay_by:
                charge.pay_by = invoice.pay_by
                formula = Formula("formula.deadline_as_invoiced")
                inputs: dict[str, Figure] = {"number": str(invoice.number), "day": invoice.through}
                charge.steps.append(Step(_PAY_BY, _LATE_INVOICE, formula, inputs, invoice.pay_by, (invoice.id,)))
        elif self._run_day and billed.version and self._is_late(self._run_day, charge.pay_by):
            charge.pay_by = deadline(Sheet(), billed.version.payment, self.reference.holidays, self._run_day)
            self.invoiced_late[charge.key] = self._run_day
        elif self.is_deferred(billed):
            charge.pay_by = None
            formula = Formula("formula.deadline_open")
            charge.steps.append(Step(_PAY_BY, _LATE_INVOICE, formula, {}, word("step_word.open"), ()))

    def _count_from_invoice(self, charge: Charge, payment: Payment, invoice: InvoiceIssued | None) -> None:
        """Set a deadline that is counted from the invoice. Every such bill is payable from then, as a late one is."""
        if invoice and invoice.pay_by:
            charge.pay_by, formula = invoice.pay_by, Formula("formula.deadline_from_invoice")
            inputs: dict[str, Figure] = {"number": str(invoice.number), "day": invoice.through}
            charge.steps.append(Step(_PAY_BY, payment.clause, formula, inputs, invoice.pay_by, (invoice.id,)))
        elif self._run_day:
            working = Sheet()
            charge.pay_by = deadline(working, payment, self.reference.holidays, self._run_day)
            charge.steps += working
            self.invoiced_late[charge.key] = self._run_day
        else:
            charge.pay_by, formula = None, Formula("formula.deadline_awaits_invoice")
            charge.steps.append(Step(_PAY_BY, payment.clause, formula, {}, word("step_word.open"), ()))

    def missed_its_invoice(self, charge: Charge) -> bool:
        """Return whether the bill that should have carried a charge has been invoiced already."""
        return self._last_invoiced is not None and carries(self._last_invoiced, charge)

    def tranches(self, key: ChargeKey, charge: Charge | None) -> Iterator[tuple[date, int]]:
        """Yield (day, yen) for each part of a charge, as it joins the queue of debts.

        A rise joins only once it is invoiced, and a fall counts from the start. A bill of 10 May is invoiced at 6,000,
        corrected to 8,000 on 1 July, and now comes to 7,000: 6,000 joins on 10 May, and 1,000 on 1 July.
        """
        amount = charge.due if charge else 0
        if not (entries := self.asked(key)):
            if charge and (amount < 0 or charge.billed_elsewhere):
                yield charge.date, amount
            elif charge and charge.kind == BILL:
                if charge.pay_by:
                    yield self.invoiced_late.get(key, charge.date), amount
            elif charge and not self.missed_its_invoice(charge):
                yield self._behind_deferred_bills(charge.date, None), amount
            return
        totals = [line.previous + line.amount for _, line in entries]
        levels = _lowest_from_each(totals, amount)
        below = 0
        for (invoice, line), level in zip(entries, levels, strict=True):
            if level < below:
                day = min(line.date, charge.date) if charge else line.date
            elif invoice.revision or invoice.deferred or invoice is not entries[0][0]:
                day = invoice.through
            elif key.kind == BILL:
                day = invoice.through if invoice.id in self._waiting else line.date
            else:
                day = self._behind_deferred_bills(max(line.date, charge.date) if charge else line.date, invoice)
            yield day, level - below
            below = level

    def _behind_deferred_bills(self, day: date, invoice: InvoiceIssued | None) -> date:
        """Return `day`, or the day of the last deferred invoice before `invoice` if that is later.

        Money sent for a late invoice must not go to a charge that nobody had yet asked for.
        """
        earlier = bisect_left(self._deferred, (invoice.derived_at, date.min)) if invoice else len(self._deferred)
        return max(day, self._deferred[earlier - 1][1]) if earlier else day


def _lowest_from_each(totals: list[int], present: int) -> list[int]:
    """Return, for each invoiced total, the lowest of it, the later totals and the present amount.

    >>> _lowest_from_each([6000, 5000, 8000], present=7000)
    [5000, 5000, 7000]
    """
    levels, lowest = [], present
    for invoiced in reversed(totals):
        lowest = min(lowest, invoiced)
        levels.append(lowest)
    return levels[::-1]


def carries(billed: Billed, charge: Charge) -> bool:
    """Return whether a charge arose in time for this bill's invoice. A contract's last takes its own day's too."""
    return charge.date < billed.day or (charge.date == billed.day and billed.supply.termination_cause is not None)
