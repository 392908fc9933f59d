"""The `sh` blocks of each released manual still run, a page at a time, on a new ledger."""

import pytest

from tests.released import RELEASES
from tests.support import manual
from tests.support.processes import ROOT

SCRIPTS = {
    f"{name}-{script.stem}": script
    for name, release in RELEASES.items()
    for script in sorted((release.RECORDED / "manual").glob("*.sh"))
}


def is_as_today(script):
    """Tells whether today's manual has this very script, and the same content in each example that it names."""
    text = script.read_text(encoding="utf-8")
    examples = (path.relative_to(script.parent) for path in script.parent.glob("examples/**/*.*"))
    return manual.scripts().get(script.name) == text and all(
        (ROOT / path).is_file() and (ROOT / path).read_bytes() == (script.parent / path).read_bytes()
        for path in examples
        if path.as_posix() in text
    )


@pytest.mark.slow
@pytest.mark.parametrize("script", SCRIPTS.values(), ids=SCRIPTS)
def test_the_commands_still_work(script, scratch, request):
    if is_as_today(script):
        pytest.skip("unchanged, so tests/test_docs.py runs it")
    url = "" if script.stem == "README" else request.getfixturevalue("url")
    manual.run_script(script.read_text(encoding="utf-8"), scratch, script.parent / "examples", url)
