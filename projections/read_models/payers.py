"""What tells whose a receipt is: the payers that were registered or confirmed, and the customers' numbers and kana."""

from collections.abc import Collection, Iterator
from datetime import date
from typing import NamedTuple

import sqlalchemy as sa
from sqlalchemy.dialects.postgresql import ARRAY

from ledger.postgres.connection import Connection, any_text, is_among
from ledger.store.import_lookups import removed_ids
from ledger.store.receipts import IS_ASSIGNMENT
from ledger.store.tables import events, is_type, payload_text, personal_details
from projections.read_models import customers, invoices

_PAGE = 10_000
_CUSTOMER = customers.table.c


class KnownPayer(NamedTuple):
    contract: str
    name: str | None
    code: str | None


def known_payers(connection: Connection, through: int) -> list[KnownPayer]:
    """Return each payer that was registered for a contract, or whose receipt a payment has moved to one."""
    receipt, details = events.alias("receipt"), personal_details.c.details
    fields = sa.select(events.c.id, events.c.contract, details["name"].astext, details["code"].astext)
    registered = fields.join_from(events, personal_details, personal_details.c.position == events.c.position)
    confirmed = fields.join_from(events, receipt, receipt.c.id == payload_text("receipt")).join(
        personal_details, personal_details.c.position == receipt.c.position
    )
    queries = registered.where(is_type("payer_registered")), confirmed.where(IS_ASSIGNMENT)
    rows = [row for query in queries for row in connection.execute(query.where(events.c.position <= through))]
    removed = removed_ids(connection, {row.contract for row in rows})
    return [KnownPayer(*payer) for event, *payer in rows if event not in removed]


def _without_zeros(column: sa.ColumnElement[str]) -> sa.ColumnElement[str]:
    return sa.func.ltrim(sa.func.upper(column), "0")


def contracts_numbered(connection: Connection, numbers: Collection[str]) -> dict[str, set[str]]:
    """Return the contracts that have each of some numbers as their id or their customer's, leading zeros aside."""
    found: dict[str, set[str]] = {}
    for column in (_CUSTOMER.contract, _CUSTOMER.customer_id) if numbers else ():
        query = sa.select(_without_zeros(column), _CUSTOMER.contract, _CUSTOMER.event)
        rows = connection.execute(query.where(is_among(_without_zeros(column), numbers))).all()
        removed = removed_ids(connection, {row.contract for row in rows})
        for number, contract, event in rows:
            if event not in removed:
                found.setdefault(number, set()).add(contract)
    return found


def kana_of(connection: Connection, contracts: Collection[str]) -> dict[str, list[str]]:
    """Return the kana of each holder's name, for those of these contracts that exist."""
    query = sa.select(_CUSTOMER.contract, _CUSTOMER.event, _CUSTOMER.kana)
    rows = connection.execute(query.where(is_among(_CUSTOMER.contract, contracts))).all()
    found, removed = dict[str, list[str]](), removed_ids(connection, contracts)
    for contract, event, kana in rows:
        if event not in removed:
            found.setdefault(contract, []).extend([kana] if kana else [])
    return found


def every_kana(connection: Connection) -> Iterator[tuple[str, str]]:
    """Yield (contract, kana) for every customer who has one."""
    query = sa.select(_CUSTOMER.event, _CUSTOMER.contract, _CUSTOMER.kana).where(_CUSTOMER.kana.is_not(None))
    after = ""
    while rows := connection.execute(query.where(_CUSTOMER.event > after).order_by("event").limit(_PAGE)).all():
        yield from ((contract, kana) for _, contract, kana in rows)
        after = rows[-1].event


def ended_or_transferred(connection: Connection, contracts: Collection[str]) -> set[str]:
    """Return those of some contracts for which an end or a transfer of name was ever recorded."""
    is_change = is_type("contract_terminated") | is_type("contract_transferred")
    return set(
        connection.scalars(sa.select(events.c.contract).where(events.c.contract == any_text(contracts), is_change))
    )


def invoiced_for(connection: Connection, amounts: Collection[int], first: date, last: date) -> dict[int, set[str]]:
    """Return, by amount, the contracts that have an invoice of that total dated in a range of days."""
    invoice, found = invoices.table.c, dict[int, set[str]]()
    wanted = sa.literal(list(amounts), ARRAY(sa.BigInteger))
    query = sa.select(invoice.total, invoice.contract).where(invoice.total.in_(sa.select(sa.func.unnest(wanted))))
    for total, contract in connection.execute(query.where(invoice.date.between(first, last))):
        found.setdefault(total, set()).add(contract)
    return found
