"""The table `invoice_lines`: one row for each line of each invoice, for the user's own SQL."""

import sqlalchemy as sa

from ledger.store.tables import events, metadata
from projections.read_models.expressions import CopyStep, insert_selected, json_field, payload_field

table = sa.Table(
    "invoice_lines",
    metadata,
    sa.Column("number", sa.BigInteger, primary_key=True),
    sa.Column("line", sa.Integer, primary_key=True),
    sa.Column("charge", sa.Text, nullable=False),
    sa.Column("kind", sa.Text, nullable=False),
    sa.Column("date", sa.Date, nullable=False),
    sa.Column("amount", sa.BigInteger, nullable=False),
    sa.Column("previous", sa.BigInteger, nullable=False),
    sa.Column("tax_percent", sa.Numeric),
    sa.Column("subsidy", sa.BigInteger, nullable=False),
)


def _copy(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    elements = sa.func.jsonb_array_elements(events.c.payload["lines"])
    lines = elements.table_valued("value", with_ordinality="ordinality").lateral()
    line = lines.c.value
    return insert_selected(
        table,
        events.join(lines, sa.true()),
        is_new,
        number=payload_field("number", sa.BigInteger),
        line=lines.c.ordinality,
        charge=json_field(line, "charge"),
        kind=sa.func.split_part(json_field(line, "charge"), "/", 1),
        date=json_field(line, "date", sa.Date),
        amount=json_field(line, "amount", sa.BigInteger),
        previous=sa.func.coalesce(json_field(line, "previous", sa.BigInteger), 0),
        tax_percent=json_field(line, "tax_percent", sa.Numeric),
        subsidy=sa.func.coalesce(json_field(line, "subsidy", sa.BigInteger), 0),
    )


COPY_STEPS = (CopyStep({"invoice_issued"}, _copy),)
