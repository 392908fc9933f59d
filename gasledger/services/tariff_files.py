"""Checking and publishing tariff files."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

from gasledger.files.source import FilePath
from gasledger.files.tariff_files import as_toml, publication, read_tariff
from gasledger.services.context import Context
from gasledger.services.events import append
from ledger.append.write_path import Appended

__all__ = ["CheckedTariff", "as_toml", "check_tariff", "publish_tariffs"]


@dataclass(frozen=True, slots=True, kw_only=True)
class CheckedTariff:
    """The version that a valid tariff file holds."""

    ok: bool = True
    id: str
    effective: date


def check_tariff(path: FilePath) -> CheckedTariff:
    """Check a tariff file, with no database. Raises an error that names its faults."""
    version = read_tariff(Path(path))
    return CheckedTariff(id=version.id, effective=version.effective)


def publish_tariffs(
    context: Context, paths: Iterable[FilePath], *, correct: str | None = None, dry_run: bool = False
) -> Appended:
    """Append tariff files as tariff_published events, all or nothing. A version that the ledger has is a duplicate.

    Another version of the same day is refused, unless `correct` gives the reason for replacing it.
    """
    reference = context.view().reference
    events = [publication(Path(path), reference, correct) for path in paths]
    result = append(context, filter(None, events), dry_run)
    return replace(result, duplicates=result.duplicates + events.count(None))
