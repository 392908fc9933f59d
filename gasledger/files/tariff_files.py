"""Tariff files from a rates clerk, and back to one."""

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
from tariffs.base.validation import field_faults
from tariffs.schema.files import parse_tariff
from tariffs.schema.version import TariffVersion

_MAX_BYTES = 1_000_000
_TEXT_FIELDS = ("clause", "name", "id", "company")


def read_tariff(path: Path) -> TariffVersion:
    source = name_of(path)
    with opened(path) as file:
        content = file.read(_MAX_BYTES + 1)
    if len(content) > _MAX_BYTES:
        raise BadInput(f"{source}: a tariff file may be {_MAX_BYTES:,} bytes at most")
    try:
        return parse_tariff(content.decode(unicode_encoding(content)))
    except UnicodeError:
        raise BadInput(f"{source}: not valid UTF-8; if the file is Shift_JIS, save it as UTF-8") from None
    except tomllib.TOMLDecodeError as error:
        raise BadInput(f"{source}: not valid TOML: {error}") from None
    except ValidationError as error:
        raise Refused([Fault(source, 0, field, cause) for field, cause in field_faults(error)]) from None
    except (ValueError, InvalidOperation, RecursionError):
        raise BadInput(f"{source}: a value is far too long, or nested far too deep") from None


def publication(path: Path, reference: Reference, correction_reason: str | None) -> Incoming | None:
    """The event that publishes a file's version. None if the ledger has that very version already."""
    version = read_tariff(path)
    same_day = (each for each in reference.tariff(version.id).versions if each.version.effective == version.effective)
    standing = next(same_day, None)
    if standing and standing.version == version:
        return None
    earlier = sum(
        isinstance(event, TariffPublished)
        and (event.tariff.id, event.tariff.effective) == (version.id, version.effective)
        for _, event in reference.recorded
    )
    event_id = f"tariff/{version.id}/{version.effective}" + (f"/{earlier}" if earlier else "")
    event: dict[str, object] = {"type": "tariff_published", "id": event_id, "tariff": version}
    if standing and not correction_reason:
        cause = f"{version.id} has another version from {version.effective}; to replace it, give --correct REASON"
        raise Refused([Fault(name_of(path), 0, "effective", cause, "contradiction")])
    if standing:
        event |= {"corrects": standing.event, "reason": correction_reason}
    return Incoming(name_of(path), 0, event)


def as_toml(version: TariffVersion) -> str:
    """A file that reads back as the same version, as a start for the next."""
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
