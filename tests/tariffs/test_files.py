import pytest
from pydantic import ValidationError

from gasledger.files.tariff_files import as_toml
from tariffs.base.validation import field_faults
from tariffs.schema.files import BUNDLED, bundled_tariffs, parse_tariff

YAMATO = (BUNDLED / "yamato-small-cogeneration.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("version", bundled_tariffs(), ids=lambda version: f"{version.id}-{version.effective}")
def test_a_version_that_is_shown_reads_back_the_same(version):
    assert parse_tariff(as_toml(version)) == version


@pytest.mark.parametrize(
    ("old", "new", "field", "cause"),
    [
        ("percent = 8", "percent = 0.08", "tax", "write 10, not 0.10"),
        ("unit_yen = 77.11", "unit_yen = -77.11", "volume.rates[0].unit_yen", "negative"),
        ("unit_yen = 77.11", "unit_yen = nan", "volume.rates[0].unit_yen", "NaN"),
        ("unit_yen = 77.11", "up_to = 5, unit_yen = 77.11", "volume", "the last must have none"),
        ("base_yen", "base_price", "adjustment.base_price", "not a known field"),
        ('clause = "7(1)"\n', "", "payment.clause", "is required"),
        ('capacity = { clause = "3(2)" }', "", "", "no [capacity]"),
        ('kind = "fixed",', 'kind = "fixed", months = [1],', "", "each month exactly once"),
    ],
)
def test_a_slip_in_a_file_is_named(old, new, field, cause):
    with pytest.raises(ValidationError) as error:
        parse_tariff(YAMATO.replace(old, new))
    assert any(place == field and cause in words for place, words in field_faults(error.value))
