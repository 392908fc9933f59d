"""Comparing the books with a replay, with each other, and with files for accounting software."""

import csv
import io
from collections import Counter

from gasledger.api import context_of
from ledger.store import receipts
from projections.books.accounts import ACCOUNT_NAMES
from projections.books.ageing import aged
from projections.books.journal import entries_of, postings
from projections.read_models.books import as_closed
from tariffs.base.months import last_day_of

# The places of the name, the amount and the tax of the debit, and then of the credit.
_COLUMNS = {
    "yayoi": ((4, 8, 9), (10, 14, 15)),
    "freee": ((4, 15, 17), (18, 29, 31)),
    "moneyforward": ((2, 8, 9), (10, 16, 17)),
}


def rows_in(file):
    return list(csv.reader(io.StringIO(file.content.decode("cp932" if file.format == "yayoi" else "utf-8-sig"))))


def exported_balances(file):
    """By our account, as the software would post the file."""
    keys, balances = {name: account for account, name in ACCOUNT_NAMES.items()}, Counter()
    for row in rows_in(file)[file.format != "yayoi" :]:
        for sign, (name, amount, tax) in zip((1, -1), _COLUMNS[file.format], strict=True):
            assert 0 <= int(row[tax]) <= int(row[amount])
            balances[keys.get(row[name], row[name])] += sign * (int(row[amount]) - int(row[tax]))
            balances["consumption_tax"] += sign * int(row[tax])
    return {account: yen for account, yen in balances.items() if yen}


def balances(ledger, **arguments):
    return {row.account: row.balance for row in ledger.trial_balance(**arguments) if row.balance}


def month_of_books(ledger, month):
    """All that a close must keep as it is."""
    day = last_day_of(month)
    return (
        [posting.to_json() for posting in ledger.journal(month=month)],
        ledger.trial_balance(as_of=day),
        [row.to_json() for row in ledger.receivables(as_of=day)],
        ledger.journal_file("freee", month=month).content,
    )


def assert_books_equal_a_replay(ledger, day, known_at):
    view = context_of(ledger).view(day, known_at)
    reference, point = view.reference, {"as_of": day, "known_at": known_at}
    with view.database.connection() as connection:
        streams = [receipts.between(connection, 0, view.position)]
    streams += [history.recorded for history in view.histories()]
    replayed = [each for events in streams for each in postings(entries_of(events, reference)) if each.date <= day]
    assert (found := list(ledger.journal(**point))) == replayed, set(found) ^ set(replayed)
    debits, credits = Counter(), Counter()
    for posting in replayed:
        debits[posting.account] += posting.debit
        credits[posting.account] += posting.credit
    totals = {row.account: (row.debit, row.credit) for row in ledger.trial_balance(**point)}
    assert totals == {account: (debits[account], credits[account]) for account in debits}
    whole = [row.to_json() for row in aged(as_closed(view).histories(), as_closed(view).reference.rules_on, day)]
    assert [row.to_json() for row in ledger.receivables(**point)] == whole


def assert_month_ties(ledger, month, form="yayoi"):
    """The ageing, the contracts' balances, the export and the reports all agree with the trial balance."""
    day = last_day_of(month)
    owed, moved = balances(ledger, as_of=day).get("receivables", 0), balances(ledger, month=month)
    assert sum(row.total for row in ledger.receivables(as_of=day)) == owed
    view = as_closed(context_of(ledger).view(day))
    listed = {row.contract: row.balance for row in ledger.report("contracts", as_of=day, known_at=view.position)}
    assert all(listed.get(row.contract, row.total) == row.total for row in ledger.receivables(as_of=day))
    assert exported_balances(ledger.journal_file(form, month=month)) == moved
    sales = list(ledger.report("sales", month=month))
    assert sum(row.gas_sales for row in sales) == -moved.get("sales:bill", 0)
    assert sum(row.tax for row in sales) == -moved.get("consumption_tax", 0)
    assert sum(row.grant for row in ledger.report("subsidy", month=month)) == moved.get("subsidy_receivable", 0)
