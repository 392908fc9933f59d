"""The published examples in a tariff file, and the check of every file that we ship."""

import pytest

from gasledger.files.tariff_files import as_toml, read_tariff
from gasledger.services.tariff_files import check_tariff
from ledger.events.codec import parse
from tariffs.schema.files import BUNDLED, parse_tariff
from tests.support.events import event
from tests.support.processes import ROOT

EXAMPLES = ROOT / "examples" / "tariffs"
FILES = [*sorted(EXAMPLES.glob("*.toml")), *sorted(BUNDLED.glob("*.toml"))]
OSAKA = (EXAMPLES / "notice-osaka.toml").read_text(encoding="utf-8")
WITHOUT_EXAMPLES = OSAKA.partition("[[examples]]")[0]


def checked(tmp_path, text):
    (path := tmp_path / "draft.toml").write_text(text, encoding="utf-8")
    return check_tariff(path)


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_every_file_passes_with_no_warning_and_is_shown_as_the_same_version(path):
    found = check_tariff(path)
    assert [str(fault) for fault in (*found.faults, *found.warnings)] == []
    version = read_tariff(path)
    assert parse_tariff(as_toml(version)).model_dump_json() == version.model_dump_json()


def test_examples_are_no_part_of_the_event():
    events = [event("tariff_published", None, tariff=parse_tariff(text)) for text in (OSAKA, WITHOUT_EXAMPLES)]
    assert parse(events[0]).same_facts(parse(events[1]))
    assert events[0]["tariff"] == events[1]["tariff"]


def test_a_mistyped_price_fails_with_its_working(tmp_path):
    # 144.25 + 0.081 × 329 × 1.1 = 173.56, and 1,364.81 + 173.56 × 30 = 6,571.61.
    found = checked(tmp_path, OSAKA.replace("144.52", "144.25"))
    assert [(fault.field, fault.cause) for fault in found.faults] == [
        ("examples[0].unit_prices[0]", "173.83 is published, but the file gives 173.56"),
        ("examples[0].bill", "6,579 is published, but the file gives 6,571"),
    ]
    assert "1,364.81 + 5,206.8" in next(step.working for step in found.mismatches[1].steps if step.code == "step.bill")


@pytest.mark.parametrize(
    ("example", "field", "cause"),
    [
        # At the base price 30 m³ cost 1,364.81 + 144.52 × 30 = 5,700.41, with 518 of tax.
        ("usage_m3 = 30, bill = 5_700, tax = 518", None, None),
        ("usage_m3 = 30, bill = 5_700, tax = 570", ".tax", "gives 518"),
        # 1,364.81 × 15 ÷ 30 = 682.40, and 144.52 × 10 = 1,445.20.
        ("usage_m3 = 10, days = 15, bill = 2_127", None, None),
        ("average_price = 97_000, unit_prices_with_tax = [173.83]", None, None),
        ("usage_m3 = 0, read_day = 2025-05-08, pay_by = 2025-06-07", ".pay_by", "gives 2025-06-09"),
        ("prices = { lng = 96_530, lpg = 97_080 }, average_price = 97_010", ".average_price", "gives 97,000"),
        ("prices = { lng = 96_530 }, unit_prices = [1]", "", "cannot be worked out"),
        ("unit_prices = [144.52, 1]", ".unit_prices", "number of rates is 1"),
        ("usage_m3 = 30", "", "needs a published result"),
        ("bill = 1", ".usage_m3", "required"),
        ("usage_m3 = 0, bill = 1, read_day = 2025-06-01", ".read_day", "not in the billing month"),
    ],
)
def test_an_example(tmp_path, example, field, cause):
    found = checked(tmp_path, f'examples = [{{ month = "2025-05", {example} }}]\n{WITHOUT_EXAMPLES}')
    assert [fault.field for fault in found.faults] == ([f"examples[0]{field}"] if cause else [])
    assert all(cause in fault.cause for fault in found.faults)
