"""Writes the read models. The caller holds the job lock, and begins the transactions."""

from collections.abc import Sequence

from ledger.history.reference import Reference
from ledger.postgres.connection import Connection, driver, text_array
from projections.neighbours import REASONS
from projections.read_models.copying import Replacement, copy_lines
from projections.read_models.neighbours import refresh_neighbours

ACCOUNT_TABLES = ("contracts", "balances", "attention", "work_state")
LOG_TABLES = ("customers", "invoices", "invoice_lines", "unit_prices")

# Two positions, because the tables that copy the log need no calculation and so can run ahead.
ACCOUNTS, LOG = "accounts", "log"

_NEW = "e.position > %(after)s AND e.position <= %(through)s"

_COPY_CUSTOMERS = f"""
    INSERT INTO customers
    SELECT e.id, e.contract, p.details ->> 'id', p.details ->> 'name', p.details ->> 'kana',
           search_form(concat_ws('|', p.details ->> 'name', p.details ->> 'kana')),
           search_form(concat_ws('|', e.contract, e.payload ->> 'supply_point'))
    FROM events e LEFT JOIN personal_details p USING (position)
    WHERE {_NEW} AND e.type IN ('contract_started', 'contract_transferred')
"""
_ERASE_CUSTOMERS = f"""
    UPDATE customers c SET customer_id = NULL, name = NULL, kana = NULL, search_text = ''
    FROM events e, jsonb_array_elements_text(e.payload -> 'positions') AS erased (position), events named
    WHERE {_NEW} AND e.type = 'contract_forgotten' AND named.position = erased.position::bigint AND c.event = named.id
"""
_COPY_INVOICES = f"""
    WITH issued AS MATERIALIZED (
        SELECT e.position, e.contract, i.* FROM events e, jsonb_to_record(e.payload) AS i (
            number bigint, date date, through date, original bigint, pay_by date, total bigint, customer_event text,
            taxes jsonb, lines jsonb)
        WHERE {_NEW} AND e.type = 'invoice_issued'
    ), heads AS (
        INSERT INTO invoices
        SELECT number, contract, date, through, original, pay_by, total,
               (SELECT coalesce(sum((rate -> 'tax')::bigint), 0) FROM jsonb_array_elements(taxes) AS rate),
               customer_event, position
        FROM issued
    )
    INSERT INTO invoice_lines
    SELECT number, l.line, l.charge, split_part(l.charge, '/', 1), l.date, l.amount, coalesce(l.previous, 0),
           l.tax_percent, coalesce(l.subsidy, 0)
    FROM issued, ROWS FROM (jsonb_to_recordset(lines) AS (
        charge text, date date, amount bigint, previous bigint, tax_percent numeric, subsidy bigint
    )) WITH ORDINALITY AS l (charge, date, amount, previous, tax_percent, subsidy, line)
"""
_DROP_REVISED_PRICES = f"""
    DELETE FROM unit_prices u USING events e
    WHERE {_NEW} AND e.contract IS NULL AND e.type = 'unit_prices_fixed' AND u.tariff = e.payload ->> 'tariff'
        AND u.version = (e.payload ->> 'version')::date AND u.month = e.payload ->> 'month'
"""
_COPY_PRICES = f"""
    INSERT INTO unit_prices
    SELECT tariff, version, month, rate, price::numeric, average_price, price_change, subsidy_yen_per_m3
    FROM (
        SELECT DISTINCT ON (f.tariff, f.version, f.month) f.* FROM events e, jsonb_to_record(e.payload) AS f (
            tariff text, version date, month text, average_price bigint, price_change bigint,
            subsidy_yen_per_m3 numeric, unit_prices jsonb)
        WHERE {_NEW} AND e.contract IS NULL AND e.type = 'unit_prices_fixed'
        ORDER BY f.tariff, f.version, f.month, e.position DESC
    ) AS fixed, jsonb_array_elements_text(unit_prices) WITH ORDINALITY AS p (price, rate)
"""
# In order, each with the types of event that give it work.
_COPY_THE_LOG = (
    (_COPY_CUSTOMERS, {"contract_started", "contract_transferred"}),
    (_ERASE_CUSTOMERS, {"contract_forgotten"}),
    (_COPY_INVOICES, {"invoice_issued"}),
    (_DROP_REVISED_PRICES, {"unit_prices_fixed"}),
    (_COPY_PRICES, {"unit_prices_fixed"}),
)


def position_of(connection: Connection, name: str) -> int:
    row = driver(connection).execute("SELECT position FROM read_model_positions WHERE name = %s", [name]).fetchone()
    return row[0] if row else 0


def set_position(connection: Connection, name: str, position: int) -> None:
    driver(connection).execute(
        "INSERT INTO read_model_positions VALUES (%s, %s)"
        " ON CONFLICT (name) DO UPDATE SET position = excluded.position",
        [name, position],
    )


def copy_the_log(connection: Connection, through: int) -> None:
    """Brings the customers, invoices and unit prices up to a position."""
    after = position_of(connection, LOG)
    if through > after:
        span = {"after": after, "through": through}
        new = driver(connection).execute(f"SELECT DISTINCT type FROM events e WHERE {_NEW}", span).fetchall()
        for statement, types in _COPY_THE_LOG:
            if any(row[0] in types for row in new):
                driver(connection).execute(statement.encode(), span)
        set_position(connection, LOG, through)


def packed_snapshots(connection: Connection, contracts: Sequence[str]) -> dict[str, bytes]:
    query = "SELECT contract, snapshot FROM work_state WHERE contract = ANY(%s::text[]) AND snapshot IS NOT NULL"
    return dict(driver(connection).execute(query, [text_array(contracts)], binary=True).fetchall())


def replace_rows(connection: Connection, replacement: Replacement) -> None:
    with driver(connection).cursor() as cursor:
        for table, (contracts, lines) in replacement.items():
            own = " AND reason <> ALL(%(spanning)s)" if table == "attention" else ""
            deletion = f"DELETE FROM {table} WHERE contract = ANY(%(contracts)s::text[]){own}"
            cursor.execute(deletion.encode(), {"contracts": contracts, "spanning": list(REASONS)})
            copy_lines(cursor, table, lines)


def finish_accounts(connection: Connection, reference: Reference, position: int) -> None:
    """Once the rows of every contract that was touched up to a position have been replaced."""
    refresh_neighbours(connection, reference, position_of(connection, ACCOUNTS), position)
    set_position(connection, ACCOUNTS, position)


def empty(connection: Connection) -> None:
    # Not TRUNCATE: readers must go on seeing the old rows until the new ones are committed.
    for table in (*ACCOUNT_TABLES, *LOG_TABLES, "read_model_positions"):
        driver(connection).execute(f"DELETE FROM {table}".encode())
