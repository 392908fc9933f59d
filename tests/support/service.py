"""The HTTP service, as a real process on a port of its own."""

import json
import tempfile
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from gasledger import Ledger
from gasledger.api import context_of
from gasledger.services.tokens import create_token
from tests.support.processes import started, wait_until


class Service(NamedTuple):
    address: str
    process: object
    log: Path


def make_tokens(url):
    """By role, each named after it."""
    with Ledger(url) as ledger:
        return {
            role: create_token(context_of(ledger), f"the-{role}", role) for role in ("writer", "auditor", "operator")
        }


@contextmanager
def serving(url, **variables):
    with (
        tempfile.NamedTemporaryFile() as log,
        started("serve", "--port", 0, url=url, stderr=log, **variables) as process,
    ):
        path = Path(log.name)
        wait_until(lambda: path.read_text().endswith("\n"))
        yield Service(json.loads(path.read_text().splitlines()[0])["url"].rstrip("/"), process, path)
