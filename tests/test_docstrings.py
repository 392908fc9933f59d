"""The worked examples in docstrings are right."""

import doctest
from importlib import import_module

import pytest

from tests.support.processes import ROOT
from tests.test_catalogue import SOURCES

WITH_EXAMPLES = [path.relative_to(ROOT) for path in SOURCES if ">>> " in path.read_text(encoding="utf-8")]


@pytest.mark.parametrize("path", WITH_EXAMPLES, ids=str)
def test_the_examples_of_a_module(path):
    failed, attempted = doctest.testmod(import_module(".".join(path.with_suffix("").parts)))
    assert attempted and not failed
