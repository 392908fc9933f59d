"""Commands as real processes."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).parents[2]
PATIENCE_SECONDS = 90


class Finished(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def lines(self):
        return [json.loads(line) for line in self.out.split("\n") if line]

    @property
    def json(self):
        (only,) = self.lines
        return only


@contextmanager
def started(*arguments, url=None, stdout=subprocess.PIPE, stderr=subprocess.PIPE, **variables):
    """Killed on the way out, if it is still there."""
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    if url:
        environment["GASLEDGER_DATABASE_URL"] = url
    command = [sys.executable, "-m", "gasledger", *map(str, arguments)]
    pipes = {"stdin": subprocess.PIPE, "stdout": stdout, "stderr": stderr}
    with subprocess.Popen(command, env=environment, encoding="utf-8", **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def finish(process, text=None):
    out, err = process.communicate(text, timeout=PATIENCE_SECONDS)
    return Finished(process.returncode, out, err)


def command(*arguments, text=None, **variables):
    with started(*arguments, **variables) as process:
        return finish(process, text)


def wait_until(condition):
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not (result := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
    return result
