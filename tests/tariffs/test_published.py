"""Other companies' published notices come out of tariff files, with no code of their own."""

from decimal import Decimal
from pathlib import Path

from tariffs.schema.files import parse_tariff
from tests.support.events import account, amounts, averages, event, pay, read, reference_of, start

FILES = Path(__file__).parents[2] / "examples" / "tariffs"


def published(name):
    return event("tariff_published", None, tariff=parse_tariff((FILES / f"{name}.toml").read_text(encoding="utf-8")))


def prices(name, month, market):
    reference = reference_of([published(name), *market])
    return reference.market.unit_prices(reference.tariffs[name].versions[0], month)


def test_osaka_gas_in_may_2025():
    market = averages("2025-05", lng=96_530, lpg=97_080)
    found = prices("notice-osaka", "2025-05", market)
    assert (found.average_price, found.unit_prices) == (97_000, (Decimal("173.83"),))
    billed = account(start("notice-osaka", "2025-04-11"), read("2025-05-10", 30), published("notice-osaka"), market)
    assert billed.charges[0].amount == 6_579


def test_biwako_blue_energy_in_march_2023_with_its_cap_and_the_subsidy():
    subsidy = event("subsidy_announced", None, first_month="2023-02", last_month="2023-09", yen_per_m3=30)
    market = [*averages("2023-03", lng=141_670, lpg=93_300), subsidy]
    found = prices("notice-biwako", "2023-03", market)
    assert (found.average_before_limits, found.average_price, found.unit_prices) == (
        140_760,
        104_580,
        (Decimal("147.03"),),
    )
    billed = account(start("notice-biwako", "2023-02-11"), read("2023-03-10", 25), published("notice-biwako"), market)
    assert billed.charges[0].amount == 4_727


def test_hamada_gas_in_april_2024():
    found = prices("notice-hamada", "2024-04", averages("2024-04", lng=98_930, lpg=90_590))
    assert (found.average_price, found.price_change) == (98_870, 31_100)


def test_okayama_gas_late_interest():
    contract = [start("notice-okayama", "2023-12-11"), read("2024-01-10", 30), published("notice-okayama")]
    bill = account(contract).charges[0]
    assert (bill.amount - bill.tax, str(bill.pay_by)) == (4_500, "2024-02-09")
    assert amounts(account(contract, pay("2024-02-13", bill.amount))) == {}
    assert amounts(account(contract, pay("2024-02-23", bill.amount))) == {"late_interest/2024-01-10": 17}
