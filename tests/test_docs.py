"""Every `sh` block of the manual runs, a page at a time, on a new ledger."""

import re

import pytest

from tests.support.manual import PAGES, run_script, script_of
from tests.support.processes import ROOT

WITH_COMMANDS = [pytest.param(page, id=page.name, marks=pytest.mark.slow) for page in PAGES if script_of(page)]


@pytest.mark.parametrize("page", WITH_COMMANDS)
def test_the_commands_work(page, scratch, url):
    printed = run_script(script_of(page), scratch, ROOT / "examples", "" if page.name == "README.md" else url)
    if page.name == "README.md":
        assert re.search(r"bill/2024-05-10 +30 +6,583 +598 +2024-05-30", printed)
        for shown in ("take_shortfall/", "Curtailment discount", "termination/", "corrects invoice", "--demo serve"):
            assert shown in printed
    if page.name == "moving-in.md":
        # In winter, 4,290 + 122.648 × 30 = 7,969.44. The old system has 7,970.
        assert re.search(r"1002 +2025-02-10 +differs +7,970 +7,969 +-1 +30 +122.648 +31", printed)
        # With 4,290 + 122.648 × 40 = 9,195.92, and 55,526.57 + 77.11 × 3,000 = 286,856.57.
        assert "invoices: 3 for 304,020 yen" in printed and re.search(r"^ *52001 ", printed, re.MULTILINE)
    if page.name == "tutorial.md":
        # The first block only chooses a ledger. The others are what the reader sees.
        _, *outputs = re.findall(r"^```text\n(.*?)^```", page.read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)
        for line in "".join(outputs).splitlines():
            assert line in printed


@pytest.mark.parametrize("page", [*PAGES, ROOT / "README.ja.md"], ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
