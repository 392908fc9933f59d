"""A made-up tariff with two tables and an adjustment, and the events that price it."""

from tests.support.events import event

TARIFF = "two-tables"
ADJUSTMENT = {"clause": "a", "base_yen": 57_250, "weights": {"lng": "0.95", "lpg": "0.05"}, "yen_per_100_yen": "0.081"}


def rates(low, high):
    tables = [{"name": "A", "up_to": 20, "basic_yen": 759, "unit_yen": low}]
    return {"clause": "v", "rates": [*tables, {"name": "B", "basic_yen": 1_056, "unit_yen": high}]}


def version(**changes):
    fields = {"id": TARIFF, "name": "見本の一般料金", "company": "見本ガス（架空）", "effective": "2024-01-01"}
    fields |= {"tax": {"clause": "t", "percent": 10}, "payment": {"clause": "p", "days": 30}}
    fields |= {"volume": rates("145.31", "130.46"), "adjustment": ADJUSTMENT}
    return event("tariff_published", None, tariff=fields | changes)


def blended(yen, month="2024-05", tariff=TARIFF, **fields):
    return event("blended_average_published", None, tariff=tariff, month=month, yen_per_tonne=yen, **fields)


def printed(*prices, month="2024-05", deducted=0, tariff=TARIFF, **fields):
    figures = {"unit_prices": list(prices), "subsidy_deducted": deducted}
    return event("unit_prices_published", None, tariff=tariff, month=month, **figures, **fields)


def subsidy(yen, month="2024-05", **fields):
    return event("subsidy_announced", None, first_month=month, last_month=month, yen_per_m3=yen, **fields)
