"""Reading a tariff file, turning it into an event, and writing a version back as a file."""

import json
import re
import tomllib
from decimal import InvalidOperation
from pathlib import Path

from pydantic import ValidationError

from gasledger.files.source import name_of, opened, unicode_encoding
from ledger.append.batch import Incoming
from ledger.errors import BadInput, Fault, Refused
from ledger.events.shared import TariffPublished
from ledger.history.reference import Reference
from tariffs.base.messages import Message, located
from tariffs.base.validation import field_faults
from tariffs.schema.files import TariffFile, parse_tariff_file
from tariffs.schema.version import TariffVersion

MAX_BYTES = 1_000_000
_TEXT_FIELDS = ("clause", "name", "id", "company", "options")


def read_tariff(path: Path) -> TariffVersion:
    """Return the version in a tariff file. Raises as `read_tariff_file` does."""
    return read_tariff_file(path).version


def read_tariff_file(path: Path) -> TariffFile:
    """Read and check a tariff file. Raises BadInput, or Refused with a fault for each wrong field."""
    source = name_of(path)
    with opened(path) as file:
        content = file.read(MAX_BYTES + 1)
    if len(content) > MAX_BYTES:
        raise BadInput(located(source, Message("tariff_file.too_large", limit=MAX_BYTES)))
    try:
        text = content.decode(unicode_encoding(content))
    except UnicodeError:
        raise BadInput(located(source, Message("file_format.not_utf8"))) from None
    return tariff_file_in(text, source)


def tariff_file_in(text: str, source: str) -> TariffFile:
    """Check the text of a tariff file, which faults call `source`. Raises as `read_tariff_file` does."""
    try:
        return parse_tariff_file(text)
    except tomllib.TOMLDecodeError as error:
        raise BadInput(located(source, Message("tariff_file.not_toml", detail=str(error)))) from None
    except ValidationError as error:
        raise Refused([Fault(source, 0, field, cause) for field, cause in field_faults(error)]) from None
    except (ValueError, InvalidOperation, RecursionError):
        raise BadInput(located(source, Message("tariff_file.too_complex"))) from None


def publication(
    source: str, version: TariffVersion, reference: Reference, correction_reason: str | None
) -> Incoming | None:
    """Return the event that publishes a file's version, or None if the ledger has that very version already."""
    versions = reference.tariff(version.id).versions
    existing = next((published for published in versions if published.version.effective == version.effective), None)
    if existing and existing.version == version:
        return None
    earlier = sum(
        isinstance(event, TariffPublished)
        and (event.tariff.id, event.tariff.effective) == (version.id, version.effective)
        for _, event in reference.recorded
    )
    event_id = f"tariff/{version.id}/{version.effective}" + (f"/{earlier}" if earlier else "")
    event: dict[str, object] = {"type": "tariff_published", "id": event_id, "tariff": version}
    if existing and not correction_reason:
        cause = Message("tariff_file.other_version", tariff=version.id, effective=version.effective)
        raise Refused([Fault(source, 0, "effective", cause, "contradiction")])
    if existing:
        event |= {"corrects": existing.event, "reason": correction_reason}
    return Incoming(source, 0, event)


def as_toml(version: TariffVersion) -> str:
    """Return the text of a file that reads back as the same version, as a start for the next."""
    fields = version.model_dump(mode="json", exclude_defaults=True)
    tables = {
        name: value for name, value in fields.items() if isinstance(value, dict) and len(_value(name, value)) > 90
    }
    lines = [_entry(name, value) for name, value in fields.items() if name not in tables]
    for name, table in tables.items():
        lines += ["", f"[{name}]", *(_entry(key, value) for key, value in table.items())]
    return "\n".join(lines) + "\n"


def _entry(name: str, value: object) -> str:
    if isinstance(value, list) and isinstance(next(iter(value), None), dict):
        return "\n".join([f"{name} = [", *(f"    {_value(name, item)}," for item in value), "]"])
    return f"{name} = {_value(name, value)}"


def _value(name: str, value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{key} = {_value(key, item)}" for key, item in value.items()) + " }"
    if isinstance(value, list):
        return "[" + ", ".join(_value(name, item) for item in value) + "]"
    if isinstance(value, str) and name not in _TEXT_FIELDS and re.fullmatch(r"[0-9.]+|[0-9]{4}(-[0-9]{2}){2}", value):
        return value
    return re.sub(r"[\x7f-\x9f]", lambda match: f"\\u{ord(match[0]):04x}", json.dumps(value, ensure_ascii=False))
