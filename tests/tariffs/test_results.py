"""A result's declaration gives its JSON."""

from dataclasses import dataclass
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import NamedTuple

from tariffs.base.messages import Message
from tariffs.base.results import Key, as_json, codes, json_keys, when


class Line(NamedTuple):
    day: date
    m3: Decimal | None
    steps: tuple[str, ...] = ("a",)


@json_keys("lines", Key("first", of="first_line", form="brief"), *when("note", "note", codes("note")))
@dataclass
class Page:
    lines: list[Line]
    note: str = ""

    @property
    def first_line(self) -> Line:
        return self.lines[0]


def test_fields_are_written_by_their_types():
    @json_keys("at", Key("more", form="spread"))
    class Stamp(NamedTuple):
        at: datetime
        more: dict[str, int]

    assert as_json(Line(date(2024, 5, 10), Decimal("1E+3"))) == {"day": "2024-05-10", "m3": "1000", "steps": ["a"]}
    stamp = Stamp(datetime(2024, 5, 10, 15, tzinfo=UTC), {"n": 1})
    assert as_json(stamp) == {"at": "2024-05-11T00:00:00+09:00", "n": 1}


def test_steps_are_left_out_at_any_depth_or_for_one_key():
    page, brief = Page([Line(date(2024, 5, 10), None)]), {"day": "2024-05-10", "m3": None}
    assert as_json(page) == {"lines": [brief | {"steps": ["a"]}], "first": brief}
    assert as_json(page, steps=False) == {"lines": [brief], "first": brief}


def test_a_sentence_comes_with_its_code_and_values():
    written = as_json(Page([Line(date(2024, 5, 10), None)], Message("input.negative", value="-3")))
    assert written["note"] == "-3 is negative"
    assert written["note_message"] == {"code": "input.negative", "values": {"value": "-3"}}
