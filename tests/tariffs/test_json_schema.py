"""The JSON Schema of a tariff file, and the manual's list of the same fields."""

import json
import re
import tomllib

import jsonschema_rs
import pytest

from tariffs.schema.json_schema import tariff_schema
from tests.support.processes import ROOT
from tests.tariffs.test_examples import FILES, OSAKA

SCHEMA = tariff_schema()
VALIDATOR = jsonschema_rs.validator_for(SCHEMA)
# A contract's terms are described with the events.
TABLES = [SCHEMA, *(table for name, table in SCHEMA["$defs"].items() if name != "Terms")]
# The fields that hold a value, and not a table or a list of tables.
FIELDS = [
    (name, field)
    for table in TABLES
    for name, field in table.get("properties", {}).items()
    if "$ref" not in field and "$ref" not in field.get("items", {})
]


def as_an_editor_reads(text):
    return json.loads(json.dumps(tomllib.loads(text), default=str))


def test_every_file_that_we_ship_is_valid():
    for path in FILES:
        errors = VALIDATOR.iter_errors(as_an_editor_reads(path.read_text(encoding="utf-8")))
        assert [error.message for error in errors] == [], path.name


@pytest.mark.parametrize(
    ("right", "wrong"), [("unit_yen", "unit_price"), ("144.52", "-1"), ("lng", "oil"), ('"2025-05"', '"May"')]
)
def test_a_wrong_field_is_invalid(right, wrong):
    assert not VALIDATOR.is_valid(as_an_editor_reads(OSAKA.replace(right, wrong)))


def test_every_field_has_a_description():
    assert [name for name, field in FIELDS if not field.get("description")] == []


def test_every_field_has_a_row_in_the_manual():
    page = (ROOT / "docs" / "tariff-files.md").read_text(encoding="utf-8")
    listed = set(re.findall(r"\w+", " ".join(re.findall(r"^\| (`[^|]*)\|", page, re.MULTILINE))))
    assert {name for name, _ in FIELDS} - listed == {"clause"}
