"""What each kind of clause needs of the rest of a tariff."""

import importlib
import pkgutil

import pytest
from pydantic import ValidationError

import tariffs.clauses
from tariffs.base.validation import field_faults
from tariffs.schema.version import CHECKS, TariffVersion

CITED = {"clause": "1"}
PLAIN = {
    "id": "plain",
    "name": "Plain",
    "company": "Example",
    "effective": "2024-04-01",
    "tax": CITED | {"percent": 10},
    "volume": CITED | {"rates": [CITED | {"unit_yen": 100}]},
    "payment": CITED | {"days": 30},
}
TWO_TABLES = CITED | {"rates": [CITED | {"up_to": 20, "basic_yen": 700, "unit_yen": 120}, CITED | {"unit_yen": 100}]}
EXCESS = CITED | {"tolerance": 1, "multiplier": 1, "months": 12}
LOAD_FACTOR = CITED | {"minimum_percent": 70, "method": "missing_volume", "general_multiplier": 1}
PEAK_TIME = CITED | {"from_hour": 17, "to_hour": 22, "limit_percent": 20, "general_multiplier": 1}
LATE = {"late_surcharge": CITED | {"percent": 3}, "late_interest": CITED | {"percent_per_day": 1, "grace_days": 0}}


def fault_of(changes):
    with pytest.raises(ValidationError) as error:
        TariffVersion.model_validate(PLAIN | changes)
    ((_, fault),) = field_faults(error.value)
    return fault


def test_the_check_of_every_kind_of_clause_is_run():
    names = [module.name for module in pkgutil.iter_modules(tariffs.clauses.__path__, "tariffs.clauses.")]
    assert {module.check for module in map(importlib.import_module, names) if hasattr(module, "check")} == set(CHECKS)


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({"basic": [CITED | {"kind": "peak_season", "yen": 1, "months": [1]}]}, "no_peak_season months_not_covered"),
        ({"curtailment": CITED}, "no_capacity"),
        ({"discounts": [CITED | {"equipment": ["fuel_cell"], "percent": 5}] * 2}, "same_equipment"),
        ({"eligibility": [CITED | {"any_of": [[{"fact": "load_factor_percent", "at_least": 70}]]}]}, "no_peak_season"),
        ({"payment": PLAIN["payment"] | LATE}, "two_late_charges"),
        ({"penalties": {"max_hourly_excess": EXCESS}}, "no_peak_season needs_flow_basic"),
        ({"penalties": {"peak_season_excess": EXCESS}}, "needs_peak_season_basic"),
        ({"penalties": {"peak_time_excess": PEAK_TIME}}, "no_peak_season"),
        ({"volume": TWO_TABLES, "penalties": {"take_shortfall": CITED}}, "needs_single_rate"),
        (
            {"volume": TWO_TABLES, "penalties": {"load_factor_shortfall": LOAD_FACTOR}},
            "no_peak_season needs_single_rate",
        ),
        (
            {"volume": TWO_TABLES, "ending": {"termination": CITED | {"causes": ["unavoidable"]}}},
            "termination_by_table",
        ),
    ],
)
def test_a_clause_that_lacks_what_it_needs_is_refused(changes, codes):
    assert [part.code.removeprefix("tariff_check.") for part in fault_of(changes).values["parts"]] == codes.split()


def test_what_two_clauses_lack_is_said_once_in_either_language():
    fault = fault_of({"penalties": {"load_factor_shortfall": LOAD_FACTOR, "peak_time_excess": PEAK_TIME}})
    assert fault == "a clause refers to the peak season, but there is no [peak_season]"
    assert fault.words("ja") == "最大需要期を使う条項がありますが、[peak_season]がありません"


def rates(*listed):
    return {"volume": CITED | {"rates": [{"unit_yen": 100} | rate for rate in listed]}}


def sizes(*limits, kind="fixed"):
    return {"basic": [CITED | {"kind": kind, "yen": 700, "meter_up_to": limit} for limit in limits]}


WINTER = {"months": [12, 1, 2, 3]}


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        (rates(WINTER), "no rate applies in month 4, 5"),
        (rates(WINTER | {"up_to": 20}, {}), "among the rates of month 1"),
        (rates(WINTER, {"months": [3, 4]}, {}), "among the rates of month 3"),
        (rates(WINTER, {}) | {"off_season": CITED | WINTER}, "volume.rates[0] applies in no month"),
        ({"off_season": CITED | {"months": list(range(1, 13))}}, "all twelve months"),
        (
            {
                "off_season": CITED | WINTER,
                "peak_season": CITED | WINTER,
                "penalties": {"peak_time_excess": PEAK_TIME},
            },
            "overlaps off_season",
        ),
        ({"tax": PLAIN["tax"] | {"decimals_with_tax": 2}}, "only for prices that are before_tax"),
        (sizes(4, 2, None), "meter_up_to must rise"),
        (sizes(2, 4), "only the last must have none"),
        (sizes(2, None, kind="flow"), "only a fixed basic charge"),
        ({"volume": PLAIN["volume"] | {"kind": "capacity_tables"}}, "[capacity]"),
    ],
)
def test_seasons_and_rates_with_no_meaning_are_refused(changes, reason):
    assert reason in fault_of(changes)
