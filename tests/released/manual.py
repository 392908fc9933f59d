"""Finds the `sh` blocks of the manual, as one script a page."""

import re

from tests.support.processes import ROOT


def scripts():
    """Gives today's scripts, by the file name under which a recording keeps each."""
    pages = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
    blocks = re.compile(r"^```sh\n(.*?)^```", re.DOTALL | re.MULTILINE)
    found = {f"{page.stem}.sh": "".join(blocks.findall(page.read_text(encoding="utf-8"))) for page in pages}
    return {name: script for name, script in found.items() if script}
