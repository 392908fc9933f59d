"""The warnings of `tariff check`: each slip is made in a sound file, and must be found at its field."""

import pytest

from tariffs.mistakes import likely_mistakes
from tariffs.schema.files import BUNDLED, parse_tariff

SOUND = """
id = "made-up"
name = "made up"
company = "made up"
effective = 2024-01-01
tax = { clause = "1", percent = 10 }
off_season = { clause = "2", months = [7, 8] }
proration = { clause = "3", short_days = 24, long_days = 36 }
discounts = [
    { clause = "4", options = ["direct_debit"], yen = 110 },
    { clause = "4", months = [12, 1, 2], percent = 3, max_yen = 2_619 },
]
fees = [{ clause = "5", name = "slip", yen = 165 }]

[volume]
clause = "6"
rates = [
    { name = "A", up_to = 20, basic_yen = 759, unit_yen = 145.31 },
    { name = "B", up_to = 80, basic_yen = 1_056, unit_yen = 130.46 },
    { name = "C", basic_yen = 1_232, unit_yen = 128.26 },
]

[adjustment]
clause = "7"
base_yen = 57_250
weights = { lng = 0.9479, lpg = 0.0546 }
yen_per_100_yen = 0.081
cap = { clause = "7", yen = 156_200 }

[payment]
clause = "8"
days = 30
late_interest = { clause = "8", percent_per_day = 0.0274, grace_days = 10 }
"""


def found_in(text, right, wrong):
    assert right in text
    return [(field, cause.code) for field, cause in likely_mistakes(parse_tariff(text.replace(right, wrong, 1)))]


@pytest.mark.parametrize(
    ("right", "wrong", "field", "code"),
    [
        ("0.9479", "9.479", "adjustment.weights", "mistake.weights"),
        ("0.081", "0.81", "adjustment.yen_per_100_yen", "mistake.unusual"),
        ("0.081", "0.0891", "adjustment.yen_per_100_yen", "mistake.coefficient_with_tax"),
        ("57_250", "5_725", "adjustment.base_yen", "mistake.unusual"),
        ("156_200", "15_620", "adjustment.cap.yen", "mistake.cap"),
        ("130.46", "13.046", "volume.rates[1].unit_yen", "mistake.unusual"),
        ("130.46", "130.4612", "adjustment.decimals", "mistake.decimals"),
        ("1_056", "1_506", "volume.rates[1]", "mistake.tables_apart"),
        ("up_to = 20", "up_to = 20.5", "volume.rates[0].up_to", "mistake.fractional_limit"),
        ('"B"', '"A"', "volume.rates[1].name", "mistake.same_name"),
        ("long_days = 36", "long_days = 0", "proration.long_days", "mistake.prorates_months"),
        ("short_days = 24", "short_days = 30", "proration.short_days", "mistake.prorates_months"),
        ("percent = 10", "percent = 8", "tax.percent", "notice.tax_rate"),
        ("percent = 10", 'percent = 10, prices = "before_tax"', "tax.prices", "mistake.prices_have_tax"),
        ("[7, 8]", "[6, 9]", "off_season.months", "mistake.two_months"),
        ("[12, 1, 2]", "[7]", "discounts[1].months", "mistake.discount_off_season"),
        ("percent = 3", "percent = 0.03", "discounts[1].percent", "mistake.unusual"),
        ("direct_debit", "direct-debit", "discounts[0].options", "mistake.direct_debit"),
        ("165 }", '165 }, { clause = "5", name = "slip", yen = 165 }', "fees[1]", "mistake.twice"),
        ("0.0274", "10", "payment.late_interest.percent_per_day", "mistake.unusual"),
        ("days = 30\n", 'days = 30\nclosed_days = ["12-30"]\n', "payment.closed_days", "mistake.closed_days"),
    ],
)
def test_a_slip_is_found(right, wrong, field, code):
    assert (field, code) in found_in(SOUND, right, wrong)


@pytest.mark.parametrize(
    ("right", "also_right"),
    [
        ("", ""),
        ("long_days = 36", 'long_days = "never"'),
        ("0.081", "0.215"),
        ("[7, 8]", "[12, 1]"),
        ("days = 30\n", "months_later = 2\nday_of_month = 6\n"),
        ('rates = [\n    { name = "A", up_to = 20', 'usage_decimals = 1\nrates = [\n    { name = "A", up_to = 20.5'),
    ],
)
def test_a_sound_file_gets_no_warning(right, also_right):
    assert found_in(SOUND, right, also_right) == []


def test_a_percentage_in_place_of_a_factor_is_found():
    text = (BUNDLED / "hokkaido-time-of-day-a.toml").read_text(encoding="utf-8")
    (field, code), *others = found_in(text, "general_multiplier = 1.03", "general_multiplier = 103")
    assert (field.rpartition(".")[2], code, others) == ("general_multiplier", "mistake.unusual", [])
