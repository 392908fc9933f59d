"""Checking and publishing tariff files."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from pathlib import Path

from gasledger.files.source import FilePath, name_of
from gasledger.files.tariff_files import as_toml, publication, read_tariff_file
from gasledger.services.context import Context
from gasledger.services.events import append
from ledger.admission.checker import with_unstored
from ledger.append.write_path import Appended
from ledger.errors import BadInput, Fault, Refused
from ledger.history.reference import Reference
from ledger.postgres.schema import first_events
from projections.queries.tariff_examples import Mismatch, mismatches
from tariffs.base.results import json_keys, when
from tariffs.mistakes import likely_mistakes
from tariffs.schema.files import TariffFile
from tariffs.schema.json_schema import tariff_schema

__all__ = ["CheckedTariff", "as_toml", "check_tariff", "new_ledgers_reference", "publish_tariffs", "tariff_schema"]


@json_keys("ok", "id", "effective", "path", "examples", "warnings", *when("error", "faults", "mismatches"))
@dataclass(frozen=True, slots=True, kw_only=True)
class CheckedTariff:
    """What the check of one file found. `id` and `effective` are None if the file holds no valid version."""

    path: str
    id: str | None = None
    effective: date | None = None
    # How many examples were worked out.
    examples: int = 0
    warnings: tuple[Fault, ...] = ()
    mismatches: tuple[Mismatch, ...] = ()
    error: BadInput | Refused | None = None

    @property
    def ok(self) -> bool:
        return self.error is None

    @property
    def faults(self) -> tuple[Fault, ...]:
        """Every reason for which the file failed."""
        if isinstance(self.error, BadInput):
            return (Fault(self.path, 0, "", self.error.message, self.error.code),)
        return self.error.faults if self.error else ()


@cache
def new_ledgers_reference() -> Reference:
    """Return what a new ledger would hold: the bundled tariffs, the holidays and the newest rules."""
    return Reference(with_unstored([], first_events()))


def check_tariff(path: FilePath) -> CheckedTariff:
    """Check a tariff file and work out its examples, with no database. A fault is in the result, and is not raised."""
    source = name_of(Path(path))
    try:
        return _checked(source, read_tariff_file(Path(path)))
    except (BadInput, Refused) as error:
        return CheckedTariff(path=source, error=error)


def _checked(source: str, file: TariffFile) -> CheckedTariff:
    wrong = tuple(mismatches(file, new_ledgers_reference())) if file.examples else ()
    faults = [Fault(source, 0, mismatch.field, mismatch.cause, "example_differs") for mismatch in wrong]
    return CheckedTariff(
        path=source,
        id=file.id,
        effective=file.effective,
        examples=len(file.examples),
        warnings=tuple(Fault(source, 0, field, cause, "likely_mistake") for field, cause in likely_mistakes(file)),
        mismatches=wrong,
        error=Refused(faults) if faults else None,
    )


def publish_tariffs(
    context: Context, paths: Iterable[FilePath], *, correct: str | None = None, dry_run: bool = False
) -> Appended:
    """Append tariff files as tariff_published events, all or nothing. A version that the ledger has is a duplicate.

    A file that fails its check is refused. So is another version of the same day, unless `correct` gives the reason for
    replacing it.
    """
    reference, events, warnings = context.view().reference, [], list[Fault]()
    for path in map(Path, paths):
        file = read_tariff_file(path)
        checked = _checked(name_of(path), file)
        if checked.error:
            raise checked.error
        warnings += checked.warnings
        events.append(publication(checked.path, file.version, reference, correct))
    result = append(context, filter(None, events), dry_run)
    return replace(result, duplicates=result.duplicates + events.count(None), warnings=(*warnings, *result.warnings))
