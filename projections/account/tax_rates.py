"""Invoices that ask for a bill at a rate of tax that is not the statutory one."""

from collections.abc import Iterator
from datetime import date

from ledger.events.generated import InvoiceIssued, InvoiceLine
from projections.account.bills import Billed
from projections.account.derive import Account
from tariffs.base.messages import Message
from tariffs.clauses.tax import rate_warning


def _warning(billed: Billed, line: InvoiceLine) -> Message | None:
    """Return a warning if a line leaves its bill invoiced at such a rate. One that takes the bill back gets none."""
    if line.tax_percent is None or line.previous + line.amount == 0:
        return None
    return rate_warning(line.tax_percent, billed.period.first_day, billed.day)


def count_at_wrong_rate(account: Account, drafts: list[InvoiceIssued]) -> int:
    """Return how many of an account's new invoices and corrections are at such a rate."""
    warned = {billed.charge.key: billed for billed in account.bills if billed.charge.warnings}
    if not warned:
        return 0
    return sum(
        any(line.charge in warned and _warning(warned[line.charge], line) for line in draft.lines) for draft in drafts
    )


def invoiced_at_wrong_rate(account: Account) -> Iterator[tuple[date, Message]]:
    """Yield the day of each bill that stands invoiced at such a rate, and the warning, where the rules list it."""
    for billed in account.bills:
        if entries := account.invoiced.lines.get(billed.charge.key):
            invoice, line = entries[-1]
            if (warning := _warning(billed, line)) and account.reference.rules_on(invoice.through).tax_rate_notice:
                yield billed.day, warning
