"""Whatever a caller of a release could name is still there. Later releases may add to it."""

import pytest

import gasledger
from tests.released import recordings, surface
from tests.released.asking import client_of


@pytest.fixture
def recorded(release):
    return recordings.load(release.RECORDED / "surface.json.xz")


def test_the_exported_classes_keep_their_shape(recorded):
    assert {*recorded["exports"], "read_events"} <= set(gasledger.__all__)
    for name, was in recorded["exports"].items():
        kind = getattr(gasledger, name)
        assert set(was["bases"]) <= {base.__name__ for base in kind.__mro__}, name
        fields = recordings.fields_of(kind)
        # One more field would break the unpacking of a tuple.
        assert (fields if "tuple" in was["bases"] else fields[: len(was["fields"])]) == was["fields"], name
        assert [each for each in was["attributes"] if each not in fields and not hasattr(kind, each)] == [], name
        assert was["code"] is None or kind.code == was["code"]


def test_every_call_that_was_valid_still_is(recorded):
    for name, was in recorded["signatures"].items():
        now = surface.parameters_of(surface.exported(name))
        positional = [each for each in was if each["kind"] != "KEYWORD_ONLY"]
        assert now[: len(positional)] == positional, name
        assert [each for each in was if each not in now] == [], name
        assert [each for each in now if each not in was and not each["default"] and "VAR" not in each["kind"]] == []


def test_every_command_keeps_its_flags(recorded):
    with client_of("") as client:
        lost = {name: set(was) - set(surface.flags_of(client, name)) for name, was in recorded["commands"].items()}
    assert {name: flags for name, flags in lost.items() if flags} == {}


def test_every_route_keeps_its_parameters(recorded, url):
    with client_of(url) as client:
        routes = surface.routes(client)
    assert recorded["routes"].keys() <= routes.keys()
    for route, was in recorded["routes"].items():
        assert was.keys() <= routes[route].keys(), route
        assert [name for name, required in routes[route].items() if required and not was.get(name)] == [], route


@pytest.mark.parametrize(
    ("found", "count"),
    [
        ({"a": [1, "x"], "new": 0}, 0),
        ({"a": [1, "y"]}, 1),
        ({"a": ["x", 1]}, 2),
        ({"a": [True, "x"]}, 1),
        ({"a": [1, "x", 2]}, 1),
        ({"b": [1, "x"]}, 1),
    ],
)
def test_the_comparison_allows_nothing_but_new_keys(found, count):
    assert len(list(recordings.differences({"a": [1, "x"]}, found))) == count
