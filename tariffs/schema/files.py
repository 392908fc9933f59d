"""Tariff files: one version a file, in TOML."""

import tomllib
from decimal import Decimal
from pathlib import Path

from tariffs.schema.version import TariffVersion

BUNDLED = Path(__file__).parents[1] / "bundled"


def parse_tariff(text: str) -> TariffVersion:
    """Return the version in a file's text. Raises tomllib.TOMLDecodeError or pydantic.ValidationError."""
    return TariffVersion.model_validate(tomllib.loads(text, parse_float=Decimal))


def bundled_tariffs() -> list[TariffVersion]:
    return [parse_tariff(path.read_text(encoding="utf-8")) for path in sorted(BUNDLED.glob("*.toml"))]
