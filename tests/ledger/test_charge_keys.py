"""SQL takes a key apart as `ChargeKey` does."""

from datetime import date

import sqlalchemy as sa

from gasledger.api import context_of
from ledger.events.charge_key import BILL, ChargeKey
from ledger.store.charge_keys import day_sql, kind_of

KEYS = [
    ChargeKey("take_shortfall", date.min),
    ChargeKey(BILL, date(2024, 9, 30)),
    ChargeKey(f"{BILL}_adjustment", date(2024, 10, 1)),
    ChargeKey("late_surcharge", date.max),
]


def test_sql_gives_the_kind_and_the_day_of_a_key_and_sorts_by_the_day(ledger):
    keys = sa.values(sa.column("key", sa.Text), name="keys").data([(str(key),) for key in sorted(KEYS)])
    day = sa.literal_column(day_sql("key"))
    with context_of(ledger).database.connection() as connection:
        found = connection.execute(sa.select(kind_of(keys.c.key), day).order_by(day)).all()
    assert found == [(key.kind, key.day.isoformat()) for key in KEYS]
