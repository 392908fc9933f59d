"""Tariff files: one version a file, in TOML."""

import tomllib
from decimal import Decimal
from pathlib import Path
from typing import Annotated

from pydantic import Field

from tariffs.schema.examples import Example
from tariffs.schema.version import TariffVersion

BUNDLED = Path(__file__).parents[1] / "bundled"


class TariffFile(TariffVersion):
    """One version of a gas tariff, and the published examples that check it."""

    examples: Annotated[tuple[Example, ...], Field(max_length=200)] = Field(
        default=(), description="Published results. They are no part of the stored version."
    )

    @property
    def version(self) -> TariffVersion:
        """What is published: the file without its examples."""
        fields = {name: value for name, value in self if name != "examples"}
        return TariffVersion.model_construct(self.model_fields_set - {"examples"}, **fields)


def parse_tariff_file(text: str) -> TariffFile:
    """Return all that a file's text holds. Raises tomllib.TOMLDecodeError or pydantic.ValidationError."""
    return TariffFile.model_validate(tomllib.loads(text, parse_float=Decimal))


def parse_tariff(text: str) -> TariffVersion:
    """Return the version in a file's text. Raises as `parse_tariff_file` does."""
    return parse_tariff_file(text).version


def bundled_tariffs() -> list[TariffVersion]:
    return [parse_tariff(path.read_text(encoding="utf-8")) for path in sorted(BUNDLED.glob("*.toml"))]
