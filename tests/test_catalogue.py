"""The catalogue has every message that the code says, in both languages, and no other."""

import ast
import re
from decimal import Decimal
from string import Formatter
from typing import get_args

import pytest

from gasledger.files.kinds import KINDS
from ledger.events import MODELS
from projections.queries.invoice import InvoiceStatus
from tariffs.base.messages import CATALOGUE, Message, entries
from tariffs.base.values import Record
from tariffs.editions import EDITIONS, NEWEST_EDITION
from tariffs.schema.terms import Dwelling, EquipmentKind, TerminationCause
from tariffs.schema.version import TariffVersion
from tests.support.processes import ROOT

PACKAGES = ("gasledger", "ledger", "projections", "scheduler", "tariffs")
SOURCES = [path for package in PACKAGES for path in sorted((ROOT / package).rglob("*.py"))]
TREES = {path: ast.parse(path.read_text(encoding="utf-8")) for path in SOURCES}
CONSTANTS = {node.value for tree in TREES.values() for node in ast.walk(tree) if isinstance(node, ast.Constant)}
TEMPLATES = sorted((ROOT / "gasledger").rglob("*.html"))
AREAS = sorted(path.stem for path in CATALOGUE.glob("*.toml"))
ENTRIES = {f"{area}.{name}": entry for area in AREAS for name, entry in entries(area).items()}

# Which argument of each of these is the reason for a hold or a notice.
REASON_ARGUMENTS = {"Held": 0, "Hold": 0, "notice": 1}
REASONS = {
    reason.value
    for tree in TREES.values()
    for call in ast.walk(tree)
    if isinstance(call, ast.Call) and (place := REASON_ARGUMENTS.get(getattr(call.func, "id", ""))) is not None
    for reason in call.args[place : place + 1]
    if isinstance(reason, ast.Constant)
}


def fields_in(annotation):
    """Yield the name of every field of an event, also of its nested records, except within a tariff."""
    if isinstance(annotation, type) and issubclass(annotation, Record) and annotation is not TariffVersion:
        for name, field in annotation.model_fields.items():
            yield name
            yield from fields_in(field.annotation)
    for part in get_args(annotation):
        yield from fields_in(part)


FIELDS = [name for model in MODELS.values() for name in fields_in(model)]

# The areas whose codes are put together at run time, each with the names that it must have.
FAMILIES = {
    "charge_kind": set(entries("charge_kind")) & CONSTANTS,
    "event_type": set(MODELS),
    "invoice_status": set(get_args(InvoiceStatus)),
    "reason": REASONS,
    "term_value": {*get_args(EquipmentKind), *get_args(Dwelling), *get_args(TerminationCause)},
    "unit": {entry["unit"] for entry in entries("step").values() if "unit" in entry},
    "field": set(FIELDS),
    "choice": set(entries("choice")) & (CONSTANTS | {"stop_notice"}),
    "table_kind": {kind.replace("-", "_") for kind in KINDS},
    "switch": set(EDITIONS[NEWEST_EDITION].switches_on),
}


def placeholders(template):
    return {name for _, name, _, _ in Formatter().parse(template) if name}


def codes_in_use():
    texts = list(CONSTANTS)
    for path in TEMPLATES:
        texts += re.findall(r"""["'](\w+\.\w+)["']""", path.read_text(encoding="utf-8"))
    looks_like_a_code = re.compile(rf"({'|'.join(AREAS)})\.(?!html$|toml$|css$|pdf$|typ$)\w+").fullmatch
    return {text for text in texts if isinstance(text, str) and looks_like_a_code(text)}


def calls():
    for path, tree in TREES.items():
        for node in ast.walk(tree):
            if isinstance(node, ast.Call):
                yield f"{path.relative_to(ROOT)}:{node.lineno}", ast.unparse(node.func), node


def test_no_code_is_missing_and_none_is_unused():
    put_together = {f"{area}.{name}" for area, names in FAMILIES.items() for name in names}
    assert set(ENTRIES) == codes_in_use() | put_together


@pytest.mark.parametrize("area", AREAS)
def test_every_entry_has_both_languages_with_the_same_values(area):
    for name, entry in entries(area).items():
        assert placeholders(entry["ja"]) == placeholders(entry["en"]), name
        assert placeholders(entry.get("one", "")) <= placeholders(entry["en"]), name
        assert placeholders(entry.get("ja_page", "")) <= placeholders(entry["en"]), name
        has_words = re.search(r"[a-z]{3} [a-z]{2}", re.sub(r"\{.*?\}", "", entry["en"]))
        assert not (has_words and entry["ja"].isascii()), name


def test_every_message_is_given_the_values_that_it_needs():
    for place, called, call in calls():
        given = {keyword.arg for keyword in call.keywords}
        if called == "Message" and isinstance(code := call.args[0], ast.Constant) and None not in given:
            assert placeholders(ENTRIES[code.value]["en"]) <= given, place


def test_a_message_with_a_decimal_reads_back_from_json():
    again = Message.from_json(Message("outlook.use_more", m3=Decimal("1234.5")).to_json())
    assert again == "use 1,234.5 m³ more than planned by the end of the year"


def test_a_message_keeps_its_code_and_values_through_json():
    inner = Message("input.text_too_short", count=1)
    message = Message("common.located", parts=["reads.csv:3", "{name}", inner])
    again = Message.from_json(message.to_json())
    assert again == "reads.csv:3: {name}: must have at least 1 character"
    assert again.words("ja") == "reads.csv:3：{name}：1文字以上で入力してください"
