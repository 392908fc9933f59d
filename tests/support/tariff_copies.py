"""A bundled tariff with some edits, published under the id "copy"."""

from tariffs.schema.files import parse_tariff
from tests.support.events import event
from tests.support.processes import ROOT


def published(tariff, *edits):
    text = (ROOT / f"tariffs/bundled/{tariff}.toml").read_text(encoding="utf-8")
    for old, new in [(f'id = "{tariff}"', 'id = "copy"'), *edits]:
        assert old in text
        text = text.replace(old, new)
    return event("tariff_published", None, tariff=parse_tariff(text))
