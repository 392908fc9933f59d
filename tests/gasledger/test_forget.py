"""After `forget`, no erased detail can be selected from anywhere in the database."""

import uuid

import pytest

from gasledger import Ledger, NotAllowed
from gasledger.api import context_of
from gasledger.services.administration import grant
from gasledger.services.forget import forget
from ledger.postgres import schema
from ledger.postgres.database import Database
from tests.support.events import end, event, pay, read, start
from tests.support.servers import sql, with_options

SECRETS = "zzsecret|7654321"
CUSTOMER = {name: f"ZZSECRET-{name}" for name in ("name", "id", "kana", "postal_code", "address", "phone", "email")}
ACCOUNT = {"bank_code": "9999", "branch_code": "001", "account_type": "ordinary", "account_number": "7654321"}
STATISTICS = ("pg_statistic", "pg_statistic_ext_data", "pg_stats", "pg_stats_ext", "pg_stats_ext_exprs")


def places_with_a_secret(url):
    tables = [name for (name,) in sql(url, "SELECT tablename FROM pg_tables WHERE schemaname = current_schema()")]
    # The second pattern is a secret's spelling inside a bytea.
    query = f"SELECT 1 FROM {{}} t WHERE t::text ~* '{SECRETS}|{b'ZZSECRET'.hex()}' LIMIT 1"
    return {name for name in (*tables, *STATISTICS) if sql(url, query.format(name))}


@pytest.fixture
def ended(ledger, url):
    """Contract F has ended and paid its bill of 2,904 + 122.648 × 30 yen. PostgreSQL has sampled every table."""
    mandate = event("debit_mandate_given", "F", date="2024-04-11", account=ACCOUNT | {"holder": "ZZSECRET"})
    others = [start(contract=name, customer={"name": name, "id": name}) for name in "AB"]
    ledger.append([*others, start(contract="F", customer=CUSTOMER), mandate, read("2024-05-10", 30, "F")])
    mailing = {name: f"ZZSECRET-mailing-{name}" for name in ("name", "postal_code", "address")}
    ledger.append(event("customer_updated", "F", date="2024-05-01", customer=CUSTOMER | {"mailing": mailing}))
    ledger.append([end("2024-05-10", contract="F"), pay("2024-05-11", 6_583, "F")])
    ledger.run()
    sql(url, "ANALYZE")
    assert places_with_a_secret(url) == {"personal_details", "customers"}
    return ledger


def test_nothing_is_left_not_even_in_statistics_that_a_user_added(ended, url):
    sql(url, "CREATE INDEX ON customers (lower(name))")
    sql(url, "CREATE STATISTICS s ON (details->>'name') FROM personal_details; ANALYZE")
    assert {"pg_statistic", "pg_statistic_ext_data"} <= places_with_a_secret(url)
    assert forget(context_of(ended), "F").erased == 3
    assert places_with_a_secret(url) == set()


def test_an_interruption_leaves_no_detail_that_the_log_has_lost(ended, url, monkeypatch):
    before = ended.position()

    def fail_once_erased(connection, through):
        if through > before:
            raise KeyboardInterrupt

    monkeypatch.setattr("projections.read_models.writer.copy_the_log", fail_once_erased)
    with pytest.raises(KeyboardInterrupt):
        forget(context_of(ended), "F")
    assert places_with_a_secret(url) == {"personal_details", "customers"}


def test_the_service_role_erases_nothing_or_with_the_right_to_delete_everything(ended, url):
    role = f"gasledger_test_{uuid.uuid4().hex}"
    sql(url, f"CREATE ROLE {role}")
    try:
        grant(context_of(ended), role, "service")
        with Ledger(with_options(url, options=f"-crole%3D{role}")) as service:
            with pytest.raises(NotAllowed):
                forget(context_of(service), "F")
            assert places_with_a_secret(url) == {"personal_details", "customers"}
            sql(url, f"GRANT DELETE ON personal_details TO {role}")
            forget(context_of(service), "F")
        assert places_with_a_secret(url) == set()
    finally:
        sql(url, f"DROP OWNED BY {role}; DROP ROLE {role}")


@pytest.mark.parametrize("has_views", [False, True])
def test_an_upgrade_removes_the_statistics_that_were_gathered_before(empty_url, has_views):
    database = Database(empty_url)
    with database.connection() as connection:
        schema.upgrade(connection, "0004")
        sql(
            empty_url,
            """INSERT INTO personal_details SELECT n, 'salt', to_jsonb('ZZSECRET' || n) FROM generate_series(1, 3) n;
            INSERT INTO customers SELECT n, n, s, s, s, s, n FROM generate_series(1, 3) n, concat('ZZSECRET', n) s;
            CREATE STATISTICS s (mcv) ON name, kana FROM customers; ANALYZE""",
        )
        if has_views:
            sql(empty_url, "CREATE VIEW mine AS SELECT name, details FROM customers, personal_details")
        assert {"pg_statistic", "pg_statistic_ext_data"} <= places_with_a_secret(empty_url)
        queries = [
            "TABLE personal_details ORDER BY 1",
            "SELECT event, name, kana, search_text FROM customers ORDER BY 1",
        ]
        rows = [sql(empty_url, query) for query in queries]
        schema.upgrade(connection)
    database.close()
    assert places_with_a_secret(empty_url) == {"personal_details", "customers"}
    assert [sql(empty_url, query) for query in queries] == rows
