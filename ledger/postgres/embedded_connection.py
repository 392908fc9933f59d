"""Connecting to the embedded server, whatever the PG* variables say. They are meant for some other server."""

import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict

from ledger.postgres.connection import Driver

# For the options that libpq has no compiled default for, and does not accept empty or would wait too long with.
_VALUES = {
    "application_name": "gasledger",
    "connect_timeout": "10",
    "sslcertmode": "allow",
    "min_protocol_version": "3.0",
    "max_protocol_version": "3.0",
}
# libpq reads these whatever options it is given. Its options and our session's settings outrank what they say, but it
# refuses to connect if they name a service or a value that does not exist.
_ALWAYS_READ = ("PGSERVICE", "PGTZ", "PGDATESTYLE", "PGGEQO")
_THEIR_REFUSALS = re.compile(r'service "|service file|invalid value for parameter|requires a Boolean')
_hiding = Lock()


class EmbeddedUrl(str):
    """The URL of an embedded server. Its class tells a worker to connect with `connect`."""

    __slots__ = ()


def connect(url: str, **options: Any) -> Driver:
    """Connect with a value for every option that a variable could otherwise give. `options` outrank the URL."""
    neutral = {
        option.keyword.decode(): _VALUES.get(option.keyword.decode(), (option.compiled or b"").decode())
        for option in psycopg.pq.Conninfo.get_defaults()
        if option.envvar and option.keyword != b"service"
    }
    every: dict[str, Any] = neutral | conninfo_to_dict(url) | options
    try:
        connection = psycopg.connect(autocommit=True, **every)
    except psycopg.OperationalError as error:
        if not _THEIR_REFUSALS.search(str(error)):
            raise
        with _hidden_from_libpq():
            connection = psycopg.connect(autocommit=True, **every)
    if "PGGEQO" in os.environ:
        connection.execute("SET geqo = on")
    return connection


@contextmanager
def _hidden_from_libpq() -> Iterator[None]:
    """Take the variables out of the C library's environment for a moment. `os.environ` keeps them throughout.

    Another thread's libpq would miss them too, so this is only done once libpq has refused them.
    """
    with _hiding:
        try:
            for name in _ALWAYS_READ:
                os.unsetenv(name)
            yield
        finally:
            for name in _ALWAYS_READ:
                if name in os.environ:
                    os.putenv(name, os.environ[name])
