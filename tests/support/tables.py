from projections.read_models.writer import LOG_TABLES
from tests.support.servers import sql


def read_models(url):
    return {
        table: sorted(sql(url, f"SELECT t::text FROM {table} t"))
        for table in ("contracts", "balances", "attention", *(table.name for table in LOG_TABLES))
    }


def lines(invoice):
    return [(line.charge, line.amount) for line in invoice.lines]
