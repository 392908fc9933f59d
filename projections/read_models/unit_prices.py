"""The table `unit_prices`: the unit prices (調整単位料金) last fixed for each tariff version, month and rate."""

import sqlalchemy as sa

from ledger.store.tables import events, metadata
from projections.read_models.expressions import CopyStep, insert_selected, json_field, payload_field

table = sa.Table(
    "unit_prices",
    metadata,
    sa.Column("tariff", sa.Text, primary_key=True),
    sa.Column("version", sa.Date, primary_key=True),
    sa.Column("month", sa.Text, primary_key=True),
    sa.Column("rate", sa.Integer, primary_key=True),
    sa.Column("unit_price", sa.Numeric, nullable=False),
    sa.Column("average_price", sa.BigInteger),
    sa.Column("price_change", sa.BigInteger),
    sa.Column("subsidy_yen_per_m3", sa.Numeric, nullable=False),
)

_TYPES = {"unit_prices_fixed"}
# True of all these events. Saying it lets the server find them by the index on the contract.
_IS_SHARED = events.c.contract.is_(None)
_SUBJECT = (payload_field("tariff"), payload_field("version", sa.Date), payload_field("month"))


def _drop_revised(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    revised = sa.select(*_SUBJECT).where(is_new, _IS_SHARED)
    return table.delete().where(sa.tuple_(table.c.tariff, table.c.version, table.c.month).in_(revised))


def _copy(is_new: sa.ColumnElement[bool]) -> sa.Executable:
    recency = sa.func.row_number().over(partition_by=_SUBJECT, order_by=events.c.position.desc())
    fixed = sa.select(events.c.payload, recency.label("recency")).where(is_new, _IS_SHARED).subquery()
    payload = fixed.c.payload
    elements = sa.func.jsonb_array_elements_text(payload["unit_prices"])
    prices = elements.table_valued("value", with_ordinality="ordinality").lateral()
    return insert_selected(
        table,
        fixed.join(prices, sa.true()),
        fixed.c.recency == 1,
        tariff=json_field(payload, "tariff"),
        version=json_field(payload, "version", sa.Date),
        month=json_field(payload, "month"),
        rate=prices.c.ordinality,
        unit_price=sa.cast(prices.c.value, sa.Numeric),
        average_price=json_field(payload, "average_price", sa.BigInteger),
        price_change=json_field(payload, "price_change", sa.BigInteger),
        subsidy_yen_per_m3=json_field(payload, "subsidy_yen_per_m3", sa.Numeric),
    )


COPY_STEPS = (CopyStep(_TYPES, _drop_revised), CopyStep(_TYPES, _copy))
