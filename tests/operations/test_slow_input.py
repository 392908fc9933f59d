"""Input that arrives slowly is not mistaken for a silent server."""

import os
import time

import pytest

from gasledger.api import context_of
from gasledger.services import audit
from gasledger.services.opening import unprepared
from ledger.waiting import in_background
from tests.support.events import start
from tests.support.waits import limits

pytestmark = pytest.mark.slow


def test_a_restore_from_a_pipe_that_pauses_goes_on(ledger, empty_url, tmp_path, monkeypatch):
    ledger.append(start(contract=f"C{number}") for number in range(900))
    export, pipe = tmp_path / "export.jsonl", tmp_path / "pipe"
    head = audit.export(context_of(ledger), export)
    lines = export.read_bytes().splitlines(keepends=True)
    os.mkfifo(pipe)

    def send():
        with pipe.open("wb") as file:
            file.writelines(lines[:-10])
            file.flush()
            time.sleep(2)
            file.writelines(lines[-10:])

    limits(monkeypatch, silence=1)
    in_background(send)
    with unprepared(empty_url) as context:
        assert audit.restore(context, pipe) == head
