"""The trial balance (試算表): the journal's debits and credits, added up by account."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Annotated, NamedTuple

from projections.books.journal import ACCOUNT_NAMES, Posting
from tariffs.base.columns import Heading
from tariffs.base.messages import Message
from tariffs.base.results import Json, as_json, json_keys


@json_keys(...)
class AccountTotal(NamedTuple):
    """One account of the trial balance. `balance` is debits less credits."""

    account: Annotated[str, Heading("column.account")]
    account_name: Annotated[str, Heading("column.account_name")]
    debit: Annotated[int, Heading("column.debit")]
    credit: Annotated[int, Heading("column.credit")]
    balance: Annotated[int, Heading("column.balance")]

    def to_json(self) -> Json:
        return as_json(self)


def account_totals(postings: Iterable[Posting]) -> list[AccountTotal]:
    """Return the totals of each account that has a posting, in the order of the chart of accounts.

    The accounts that one-off charges name come last.
    """
    debits, credits = Counter[str](), Counter[str]()
    for posting in postings:
        debits[posting.account] += posting.debit
        credits[posting.account] += posting.credit
    names = ACCOUNT_NAMES | {account: account for account in sorted(debits.keys() - ACCOUNT_NAMES.keys())}
    return [
        AccountTotal(account, name, debits[account], credits[account], balance=debits[account] - credits[account])
        for account, name in names.items()
        if account in debits
    ]


def grand_totals(totals: Sequence[AccountTotal]) -> Message:
    """Return the sentence that shows that debits and credits agree."""
    debits, credits = sum(total.debit for total in totals), sum(total.credit for total in totals)
    return Message("report.grand_totals", debits=debits, credits=credits)
