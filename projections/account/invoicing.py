"""Drafting the invoices and corrections that make the invoiced amounts equal the charges. Drafts have no numbers."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import starmap
from typing import Any

from ledger.events.base import GENERATED_PREFIX
from ledger.events.charge_key import BILL, ChargeKey
from ledger.events.generated import InvoiceIssued, InvoiceLine, InvoiceTax
from projections.account.bills import Billed
from projections.account.causes import Causes
from projections.account.charges import Charge
from projections.account.derive import Account
from projections.account.payments.invoiced import carries
from projections.account.recipients import recipient_now
from tariffs.base.steps import Sheet
from tariffs.clauses.payment import deadline
from tariffs.clauses.tax import tax_within

UNNUMBERED = 0
_RECORDS_KEPT = 16_384


def draft_invoices(account: Account, through: date, derived_at: int) -> list[InvoiceIssued]:
    """Return the new invoices that an account needs, then the corrections.

    `account` is as of `through` and as known at `derived_at`. A charge other than a bill goes on the next bill's
    invoice or, after the contract's end, on one of its own.
    """
    invoiced = account.invoiced
    new: dict[ChargeKey, tuple[date, Billed | None, list[InvoiceLine]]] = {}
    corrections: dict[ChargeKey, list[InvoiceLine]] = {}
    carriers = []
    for billed in account.bills:
        if billed.charge.status == "due":
            carriers.append(billed)
            if billed.charge.key not in invoiced.originals:
                new[billed.charge.key] = billed.day, billed, [_line(billed.charge)]
    current = {charge.key: charge for charge in account.charges} if invoiced.lines else {}
    for key, entries in invoiced.lines.items():
        if lines := list(_differences(account, key, current.get(key))):
            corrections.setdefault(entries[0][0].subject, []).extend(lines)
    ended = account.history.terminated
    own_invoices: dict[date, ChargeKey] = {}
    for charge in account.charges:
        if charge.kind == BILL or charge.key in invoiced.lines or not charge.due:
            continue
        if carrier := _carrier(carriers, charge):
            (new[carrier][2] if carrier in new else corrections.setdefault(carrier, [])).append(_line(charge))
        elif ended and charge.date > ended.date:
            subject = own_invoices.setdefault(charge.date, charge.key)
            new.setdefault(subject, (charge.date, None, []))[2].append(_line(charge))
    if not new and not corrections:
        return []
    drafter = _Drafter(account, through, derived_at)
    drafts = [drafter.original(subject, *parts) for subject, parts in new.items()]
    for subject in sorted(corrections, key=lambda subject: invoiced.originals[subject].number):
        drafts.append(drafter.correction(invoiced.originals[subject], corrections[subject]))
    return drafts


def _carrier(bills: list[Billed], charge: Charge) -> ChargeKey | None:
    """Return the key of the first of these bills whose invoice can carry a charge."""
    first = bisect_left(bills, True, key=lambda billed: carries(billed, charge))
    return bills[first].charge.key if first < len(bills) else None


def _line(charge: Charge, previous: int = 0, subsidised: int = 0) -> InvoiceLine:
    """Return the line for a charge, less the amount and the subsidy that have been invoiced already."""
    amount, subsidy = charge.due - previous, charge.subsidy - subsidised
    line = _shared_line(charge.key, charge.date, amount, previous, charge.tax_percent, subsidy)
    if charge.description:
        return line.model_copy(update={"description": charge.description, "account": charge.account})
    return line


# Equal bills are common, and validating a record is slow.
@lru_cache(maxsize=_RECORDS_KEPT)
def _shared_line(
    key: ChargeKey, day: date, amount: int, previous: int, percent: Decimal | None, subsidy: int
) -> InvoiceLine:
    return InvoiceLine(charge=key, date=day, amount=amount, previous=previous, tax_percent=percent, subsidy=subsidy)


@lru_cache(maxsize=_RECORDS_KEPT)
def _shared_tax(percent: Decimal, taxable: int) -> InvoiceTax:
    return InvoiceTax(percent=percent, taxable=taxable, tax=tax_within(taxable, percent))


def _differences(account: Account, key: ChargeKey, charge: Charge | None) -> Iterator[InvoiceLine]:
    """Yield the lines that take a charge from its invoiced amount to its present one."""
    invoiced = account.invoiced
    last, previous, subsidised = invoiced.lines[key][-1][1], invoiced.so_far(key), invoiced.subsidies.get(key, 0)
    due = charge if charge and charge.status == "due" else None
    # A charge that has gone, is no longer due, or has another rate of tax is taken back at the rate it went out with.
    if (previous or subsidised) and (due is None or due.tax_percent != last.tax_percent):
        yield last.model_copy(update={"amount": -previous, "previous": previous, "subsidy": -subsidised})
        previous = subsidised = 0
    if due and (due.due != previous or due.subsidy != subsidised):
        yield _line(due, previous, subsidised)


def _taxes(lines: list[InvoiceLine]) -> tuple[InvoiceTax, ...]:
    """Return the tax in these lines, rounded once for each rate as a qualified invoice (適格請求書) requires."""
    taxable: dict[Decimal, int] = {}
    for line in lines:
        if line.tax_percent is not None:
            taxable[line.tax_percent] = taxable.get(line.tax_percent, 0) + line.amount
    return tuple(starmap(_shared_tax, sorted(taxable.items())))


def taxes_in_all(invoices: Iterable[InvoiceIssued]) -> dict[Decimal, tuple[int, int]]:
    """Return, by rate, the taxable total and the tax of an invoice and its corrections together."""
    sums: dict[Decimal, tuple[int, int]] = {}
    for rate in (rate for invoice in invoices for rate in invoice.taxes):
        taxable, tax = sums.get(rate.percent, (0, 0))
        sums[rate.percent] = taxable + rate.taxable, tax + rate.tax
    return sums


def _on_corrected_totals(differences: tuple[InvoiceTax, ...], earlier: list[InvoiceIssued]) -> tuple[InvoiceTax, ...]:
    """Return a correction's taxes, each as the tax in the corrected total less the tax already invoiced.

    6,583 yen with 598 of tax is corrected to 6,092, which has 553. The difference of −491 then has −45, and not −44.
    """
    so_far, taxes = taxes_in_all(earlier), []
    for rate in differences:
        taxable, tax = so_far.get(rate.percent, (0, 0))
        taxes.append(rate.model_copy(update={"tax": tax_within(taxable + rate.taxable, rate.percent) - tax}))
    return tuple(taxes)


class _Drafter:
    def __init__(self, account: Account, through: date, derived_at: int) -> None:
        self._account, self._through, self._derived_at = account, through, derived_at

    def original(self, subject: ChargeKey, day: date, billed: Billed | None, lines: list[InvoiceLine]) -> InvoiceIssued:
        pay_by = billed.charge.pay_by if billed else None
        deferred = billed is not None and pay_by is None
        if billed and billed.version and deferred:
            pay_by = deadline(Sheet(), billed.version.payment, self._account.reference.holidays, self._through)
        deferred = deferred or subject in self._account.invoiced.invoiced_late
        holder = self._account.history.customer_on(day).id
        return self._draft(subject, 0, day, lines, holder, deferred=deferred, pay_by=pay_by)

    def correction(self, original: InvoiceIssued, lines: list[InvoiceLine]) -> InvoiceIssued:
        history = self._account.history
        earlier = self._by_subject[original.subject]
        rules = self._account.reference.rules_on(self._through)
        if not history.exists:
            holder = original.customer_event
        elif rules.correction_follows_original:
            holder = recipient_now(history, original, self._through).id
        else:
            holder = history.customer_on(self._through).id
        causes, taxes = self._causes.of(lines, earlier[-1].derived_at), _taxes(lines)
        if rules.correction_taxes_total:
            taxes = _on_corrected_totals(taxes, earlier)
        more = {"original": original.number, "causes": causes, "taxes": taxes}
        return self._draft(original.subject, len(earlier), self._through, lines, holder, **more)

    def _draft(
        self, subject: ChargeKey, revision: int, day: date, lines: list[InvoiceLine], holder: str, **more: Any
    ) -> InvoiceIssued:
        contract, issuer = self._account.history.contract, self._account.reference.issuer
        fields = {
            "type": "invoice_issued",
            "id": f"{GENERATED_PREFIX}invoice/{subject}/{revision}/{contract}",
            "contract": contract,
            "number": UNNUMBERED,
            "date": day,
            "subject": subject,
            "revision": revision,
            "through": self._through,
            "derived_at": self._derived_at,
            "lines": lines,
            "total": sum([line.amount for line in lines]),
            "taxes": _taxes(lines),
            "customer_event": holder,
            "issuer_event": issuer.id if issuer else None,
        }
        invoice: InvoiceIssued = InvoiceIssued.__pydantic_validator__.validate_python(fields | more)
        return invoice

    @cached_property
    def _by_subject(self) -> dict[ChargeKey, list[InvoiceIssued]]:
        found: dict[ChargeKey, list[InvoiceIssued]] = {}
        for invoice in self._account.invoiced.invoices:
            found.setdefault(invoice.subject, []).append(invoice)
        return found

    @cached_property
    def _causes(self) -> Causes:
        return Causes(self._account)
