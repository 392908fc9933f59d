"""The table `invoices`: one row for each invoice, correction and reissue. `invoice_search` reads it."""

import sqlalchemy as sa

from ledger.store.tables import events, metadata
from projections.read_models.expressions import CopyStep, insert_selected, json_field, payload_field

table = sa.Table(
    "invoices",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True),
    sa.Column("contract", sa.Text, nullable=False),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("issued_on", sa.Date, nullable=False),
    sa.Column("original", sa.BigInteger),
    sa.Column("pay_by", sa.Date),
    sa.Column("total", sa.BigInteger, nullable=False),
    sa.Column("tax", sa.BigInteger, nullable=False),
    sa.Column("customer_event", sa.Text, nullable=False),
    sa.Column("position", sa.BigInteger, nullable=False),
    sa.Column("is_reissue", sa.Boolean, nullable=False),
)


def _copy(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    rates = sa.func.jsonb_array_elements(events.c.payload["taxes"]).table_valued("value")
    tax = sa.func.coalesce(sa.func.sum(json_field(rates.c.value, "tax", sa.BigInteger)), 0)
    return insert_selected(
        table,
        events,
        is_new,
        number=payload_field("number", sa.BigInteger),
        contract=events.c.contract,
        date=payload_field("date", sa.Date),
        issued_on=payload_field("through", sa.Date),
        original=payload_field("original", sa.BigInteger),
        pay_by=payload_field("pay_by", sa.Date),
        total=payload_field("total", sa.BigInteger),
        tax=sa.select(tax).select_from(rates).scalar_subquery(),
        customer_event=payload_field("customer_event"),
        position=events.c.position,
    )


def _copy_reissues(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    return insert_selected(
        table,
        events,
        is_new,
        number=payload_field("number", sa.BigInteger),
        contract=events.c.contract,
        date=payload_field("issued_on", sa.Date),
        issued_on=payload_field("issued_on", sa.Date),
        original=payload_field("original", sa.BigInteger),
        total=sa.literal(0),
        tax=sa.literal(0),
        customer_event=payload_field("customer_event"),
        position=events.c.position,
        is_reissue=sa.true(),
    )


COPY_STEPS = (CopyStep({"invoice_issued"}, _copy), CopyStep({"invoice_reissued"}, _copy_reissues))
