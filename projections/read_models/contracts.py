"""The table `contracts`: each contract as it now stands. Also lists of contracts, at any point in time."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ledger.events.generated import InvoiceIssued
from ledger.events.usage import MeterRead
from ledger.history.contract import History
from ledger.history.reference import Reference
from ledger.postgres.connection import Connection
from ledger.store import fetch
from ledger.store.tables import metadata
from projections.account.derive import Account, derive
from projections.account.notices import acknowledged
from projections.account.payments.money_totals import money_totals
from projections.queries.view import View, can_be_stored
from projections.read_models import customers

table = sa.Table(
    "contracts",
    metadata,
    sa.Column("contract", sa.Text, primary_key=True),
    sa.Column("tariff", sa.Text, nullable=False),
    sa.Column("general_tariff", sa.Text),
    sa.Column("customer_event", sa.Text, nullable=False),
    sa.Column("supply_point", sa.Text),
    sa.Column("start_date", sa.Date, nullable=False),
    sa.Column("end_date", sa.Date),
    sa.Column("end_cause", sa.Text),
    sa.Column("ended_mid_year", sa.Boolean, nullable=False),
    sa.Column("acknowledged_notices", ARRAY(sa.Text), nullable=False),
    sa.Column("successor", sa.Text),
)


class ContractRow(NamedTuple):
    contract: str
    tariff: str
    general_tariff: str | None
    customer_event: str
    supply_point: str | None
    start_date: date
    end_date: date | None
    end_cause: str | None
    ended_mid_year: bool
    acknowledged_notices: Sequence[str]
    successor: str | None


def contract_row(account: Account) -> ContractRow:
    """Return an account's row."""
    history = account.history
    started, ended = history.started, history.terminated
    return ContractRow(
        contract=history.contract,
        tariff=history.tariff_on(date.max),
        general_tariff=history.timeline[-1].general_tariff,
        customer_event=history.customer_on(date.max).id,
        supply_point=started.supply_point,
        start_date=started.start,
        end_date=ended.date if ended else None,
        end_cause=ended.cause if ended else None,
        ended_mid_year=account.years[-1].ended_by == "termination",
        acknowledged_notices=tuple(sorted(acknowledged(history))),
        successor=ended.successor if ended else None,
    )


def tariffs_in_use(connection: Connection, through: date) -> list[tuple[str, date, date]]:
    """Return each tariff with the first and last day of its contracts. One that has not ended runs to `through`."""
    last_day = sa.func.max(sa.func.coalesce(table.c.end_date, through))
    query = sa.select(table.c.tariff, sa.func.min(table.c.start_date), last_day).group_by(table.c.tariff)
    return [(row[0], row[1], row[2]) for row in connection.execute(query.order_by(table.c.tariff))]


class ContractSummary(NamedTuple):
    """A contract in a list. `balance` is what was brought forward, invoiced or refunded, and is not yet settled.

    `not_invoiced` is what is charged beyond that, or null if the contract cannot be worked out.
    """

    contract: str
    customer: str
    tariff: str
    supply_point: str | None
    start: date
    end: date | None
    last_read: date | None
    balance: int
    not_invoiced: int | None


def worked_out_summary(history: History, reference: Reference) -> ContractSummary:
    """Return a contract's line in a list, even if its calculation fails. `attention` then says why."""
    not_invoiced = None
    with suppress(Exception):
        not_invoiced = derive(history, reference).not_invoiced
    return contract_summary(history, reference, not_invoiced)


def contract_summary(history: History, reference: Reference, not_invoiced: int | None) -> ContractSummary:
    """Return a contract's line in a list."""
    started, ended, reads = history.started, history.terminated, history.of(MeterRead)
    invoiced = sum(invoice.total for invoice in history.of(InvoiceIssued))
    return ContractSummary(
        contract=history.contract,
        customer=history.customer_on(date.max).customer.name,
        tariff=history.tariff_on(date.max),
        supply_point=started.supply_point,
        start=started.start,
        end=ended.date if ended else None,
        last_read=reads[-1].date if reads else None,
        balance=invoiced - money_totals(history, reference.rules_on).settled,
        not_invoiced=not_invoiced,
    )


def contract_page(view: View, after: str, limit: int, words: str | None = None) -> tuple[list[str], str | None]:
    """Return a page of contract ids, and the `after` of the next page. A search by `words` needs the read models."""
    if not can_be_stored(after) or not can_be_stored(words or ""):
        return [], None
    with view.database.connection() as connection:
        if words and words.strip():
            found = customers.search_contracts(connection, words.strip(), after, limit + 1)
        else:
            found = fetch.contracts(connection, view.position, after, limit + 1)
    return found[:limit], found[limit - 1] if len(found) > limit else None


def summaries(view: View, contracts: list[str]) -> list[ContractSummary]:
    """Return the summary of each of these contracts that exists in the view."""
    reference = view.reference
    return [worked_out_summary(history, reference) for history in view.histories(contracts) if history.exists]
