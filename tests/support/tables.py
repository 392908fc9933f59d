from projections.read_models.writer import LOG_TABLES
from tests.support.servers import sql


def read_models(url):
    return {
        table: sorted(sql(url, f"SELECT t::text FROM {table} t"))
        for table in ("contracts", "supplies", "balances", "attention", *(table.name for table in LOG_TABLES))
    }


def lines(invoice):
    return [(line.charge, line.amount) for line in invoice.lines]


def assert_equals_a_replay(ledger, url, through):
    """With every cache dropped, the read models are the same and a run has nothing to add."""
    kept_up = read_models(url)
    ledger.rebuild()
    assert read_models(url) == kept_up
    sql(url, "UPDATE work_state SET snapshot = NULL, due_from = '0001-01-01'")
    report = ledger.run(through)
    assert (report.invoices, report.years_settled, report.failed) == (0, 0, 0)
