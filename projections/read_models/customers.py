"""The table `customers`: one row for each event that names a customer, for searching by name or number."""

from unicodedata import normalize

import sqlalchemy as sa

from ledger.events import MODELS
from ledger.postgres.connection import Connection
from ledger.store.tables import events, metadata, personal_details
from projections.read_models.expressions import CopyStep, insert_selected, json_field, payload_field

NEARBY_ROWS = 5_000
_TO_KATAKANA = {code: code + ord("ァ") - ord("ぁ") for code in range(ord("ぁ"), ord("ゖ") + 1)}
_TO_HIRAGANA = {katakana: hiragana for hiragana, katakana in _TO_KATAKANA.items()}

table = sa.Table(
    "customers",
    metadata,
    sa.Column("event", sa.Text, primary_key=True),
    sa.Column("contract", sa.Text, nullable=False),
    sa.Column("customer_id", sa.Text),
    sa.Column("name", sa.Text),
    sa.Column("kana", sa.Text),
    # The name, its kana and the mailing name, then the contract and its supply point, as `search_form` gives them.
    sa.Column("search_text", sa.Text),
    sa.Column("search_ids", sa.Text, nullable=False),
    # The phone, the postal codes and the addresses, as `without_hyphens` gives them.
    sa.Column("search_contact", sa.Text),
)


def without_hyphens(words: sa.ColumnElement[str] | str) -> sa.ColumnElement[str]:
    """Return the search form of a number or an address, without the marks that people type in different ways."""
    return sa.func.translate(sa.func.search_form(words), "-‐−–—―ー()〒", "")


def _copy(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    details = personal_details.c.details
    name, kana = json_field(details, "name"), json_field(details, "kana")
    contact = [json_field(details, "phone")]
    contact += (json_field(part, key) for part in (details, details["mailing"]) for key in ("postal_code", "address"))
    return insert_selected(
        table,
        events.outerjoin(personal_details, personal_details.c.position == events.c.position),
        is_new,
        event=events.c.id,
        contract=events.c.contract,
        customer_id=json_field(details, "id"),
        name=name,
        kana=kana,
        search_text=sa.func.search_form(sa.func.concat_ws("|", name, kana, json_field(details["mailing"], "name"))),
        search_ids=sa.func.search_form(sa.func.concat_ws("|", events.c.contract, payload_field("supply_point"))),
        search_contact=without_hyphens(sa.func.concat_ws("|", *contact)),
    )


def _erase(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    erased = sa.func.jsonb_array_elements_text(events.c.payload["positions"]).table_valued("value").lateral()
    naming = events.alias("naming")
    erased_events = (
        sa.select(naming.c.id)
        .select_from(events.join(erased, sa.true()))
        .join(naming, naming.c.position == sa.cast(erased.c.value, sa.BigInteger))
        .where(is_new)
    )
    blank = {"customer_id": None, "name": None, "kana": None, "search_text": "", "search_contact": None}
    return table.update().where(table.c.event.in_(erased_events)).values(blank)


ERASE_STEP = CopyStep({"contract_forgotten"}, _erase)
COPY_STEPS = (
    CopyStep({name for name, model in MODELS.items() if model.personal_field == "customer"}, _copy),
    ERASE_STEP,
)


def is_customer(words: str, rows: sa.FromClause = table) -> sa.ColumnElement[bool]:
    """Return the condition that the words are part of the name, kana or mailing name, or the whole customer id."""
    return _contains(rows.c.search_text, words) | (rows.c.customer_id == words)


def _contains(column: sa.ColumnElement[str], words: str) -> sa.ColumnElement[bool]:
    return sa.func.strpos(column, sa.func.search_form(words)) > 0


def is_caller(words: str) -> sa.ColumnElement[bool]:
    """Return the condition that the words are part of anything that a caller may give, in either kana."""
    spellings = {words, words.translate(_TO_KATAKANA), normalize("NFKC", words).translate(_TO_HIRAGANA)}
    bare = without_hyphens(words)
    is_contact = (bare != "") & (sa.func.strpos(table.c.search_contact, bare) > 0)
    return sa.or_(_contains(table.c.search_ids, words), is_contact, *map(is_customer, sorted(spellings)))


def search_contracts(connection: Connection, words: str, after: str, limit: int) -> list[str]:
    """Return, in order, the next contracts whose id, supply point or customer matches the words.

    Common words fill a page from the next few thousand rows. For rare ones, a pass over the table beats its index.
    """
    nearby = sa.select(table).where(table.c.contract > after).order_by(table.c.contract).limit(NEARBY_ROWS).subquery()
    for rows in (nearby, table):
        matching = sa.select(rows.c.contract).where(_contains(rows.c.search_ids, words) | is_customer(words, rows))
        contract = matching.cte("matching").prefix_with("MATERIALIZED").c.contract
        query = sa.select(contract).distinct().where(contract > after).order_by(contract).limit(limit)
        found = list(connection.scalars(query))
        if len(found) == limit:
            break
    return found
