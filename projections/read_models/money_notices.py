"""Keeps the notices about money in the table `attention`, and finds the contracts that may need a reminder."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from typing import Any

import sqlalchemy as sa

from ledger.events.generated import BillingRunCompleted, UnitPricesFixed
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.pages import in_pages
from ledger.postgres.connection import Connection, is_among
from ledger.store import fetch
from ledger.store.changes import in_range
from ledger.store.tables import events, is_type, payload_text
from projections.account.notices import Attention
from projections.collections.notices import MONEY_REASONS, may_have_supply_notices, money_notices
from projections.read_models import attention, balances, invoices, journal, open_debits
from projections.read_models.books import open_page
from projections.read_models.copying import copy_lines

_PAGE = 500
# Unless it corrects another, no event of these types can raise a notice about a debit.
_ROUTINE = ("meter_read", "load_recorded", "invoice_issued", "debit_requested", "contract_year_settled")


def refresh_money_notices(connection: Connection, reference: Reference, after: int, through: int) -> None:
    """Replace the notices that the events in a range of positions may have changed."""
    routine = (BillingRunCompleted, UnitPricesFixed)
    if any(position > after and not isinstance(event, routine) for position, event in reference.recorded):
        after = 0
    listed = attention.table.c
    with_notices = sa.select(listed.contract).where(listed.reason.in_(MONEY_REASONS))
    stale, in_arrears = (_touched(connection, query, after, through) for query in (with_notices, _warned(reference)))
    wanted = {*stale, *_with_changes_during_a_debit(connection, after)}
    for page in in_pages(_sound(connection, in_arrears), _PAGE):
        histories = open_page(connection, page, through)
        wanted.update(history.contract for history in histories if may_have_supply_notices(history, reference))
    is_stale = is_among(listed.contract, stale)
    connection.execute(attention.table.delete().where(listed.reason.in_(MONEY_REASONS), is_stale))
    for page in in_pages(_sound(connection, wanted), _PAGE):
        stored = fetch.undecoded_histories(connection, page, through)
        copy_lines(connection, attention.table, attention.attention_lines(_notices(stored, reference)))


def _warned(reference: Reference) -> sa.Select[Any]:
    """Select the contracts that have ever been stopped, or had what the policy asks for before a stop."""
    rare, policy = events.alias("rare"), reference.collection_policy
    is_warning = is_type("reminder_issued", rare)
    if policy and policy.notice_days:
        is_warning &= payload_text("stop_day", rare).is_not(None)
    return sa.select(rare.c.contract).where(is_warning | is_type("supply_stopped", rare))


def _notices(stored: dict[str, list[fetch.Undecoded]], reference: Reference) -> Iterator[Attention]:
    for contract, rows in stored.items():
        # A contract that cannot be worked out is listed as failed.
        with suppress(Exception):
            yield from money_notices(History(contract, fetch.decoded(rows)), reference)


def _touched(connection: Connection, contracts: sa.Select[Any], after: int, through: int) -> set[str]:
    """Return those of some contracts that have an event in a range of positions."""
    name = contracts.distinct().subquery().c.contract
    is_touched = sa.exists().where(events.c.contract == name, in_range(after, through))
    return set(connection.scalars(sa.select(name).where(is_touched) if after else sa.select(name)))


def _with_changes_during_a_debit(connection: Connection, after: int) -> set[str]:
    debit = open_debits.table.c
    is_unusual = events.c.type.not_in(_ROUTINE) | payload_text("corrects").is_not(None)
    is_lowering = is_type("invoice_issued") & payload_text("total").startswith("-")
    query = sa.select(debit.contract).join_from(open_debits.table, events, events.c.contract == debit.contract)
    is_later = events.c.position > after, events.c.position > debit.position
    return set(connection.scalars(query.where(*is_later, is_unusual | is_lowering)))


def _sound(connection: Connection, contracts: set[str]) -> list[str]:
    """Return, in order, those of some contracts that have not failed."""
    row = balances.table.c
    query = sa.select(row.contract).where(is_among(row.contract, contracts))
    return sorted(connection.scalars(query)) if contracts else []


def maybe_overdue(connection: Connection, due_by: date, dated_by: date) -> list[open_debits.Debtor]:
    """Return, in order, the contracts that owe something.

    One is left out if it owes only its last invoice, and that is due after `due_by` and dated after `dated_by`.
    """
    row, entry, invoice = balances.table.c, journal.table.c, invoices.table.c
    last = sa.select(entry.type, entry.invoice, entry.balance).where(entry.contract == row.contract)
    latest = last.order_by(entry.contract.desc(), entry.position.desc()).limit(1).correlate(balances.table).lateral()
    owes_only_that = sa.exists().where(
        latest.c.type == "invoice_issued",
        invoice.number == latest.c.invoice,
        invoice.pay_by > due_by,
        invoice.date > dated_by,
        invoice.total >= latest.c.balance,
    )
    return open_debits.debtors(connection, ~owes_only_that)
