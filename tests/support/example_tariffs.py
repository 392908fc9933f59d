"""The files in examples/tariffs/, as versions and as events."""

from functools import cache

from gasledger.files.tariff_files import read_tariff
from tariffs.schema.version import TariffVersion
from tests.support.events import event
from tests.support.processes import ROOT


@cache
def _read(name):
    return read_tariff(ROOT / "examples" / "tariffs" / f"{name}.toml")


def example(name, **changes):
    return TariffVersion.model_validate(_read(name).model_dump(exclude_defaults=True) | changes)


def published(name, **changes):
    return event("tariff_published", None, tariff=example(name, **changes))
