"""The tests' PostgreSQL: the one named by GASLEDGER_TEST_DATABASE_URL, else a container, else the embedded one.

GASLEDGER_POSTGRES asks for the embedded one, in that build, even where Docker answers.
"""

import os
import shutil
import tempfile
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path

import psycopg

from gasledger import Ledger
from ledger.postgres.embedded import EmbeddedServer


@contextmanager
def some_server():
    if url := os.environ.get("GASLEDGER_TEST_DATABASE_URL"):
        yield url.replace("postgresql+psycopg://", "postgresql://")
    elif not os.environ.get("GASLEDGER_POSTGRES") and _docker_answers():
        from testcontainers.community.postgres import PostgresContainer

        with PostgresContainer("postgres:17", driver=None) as container:
            yield _without_flushing(container.get_connection_url())
    else:
        with embedded_server(in_memory=True) as url:
            yield _without_flushing(url)


def _without_flushing(url):
    """Only a crash of the machine could tell, and creating and dropping a database takes half as long."""
    for setting in ("fsync", "full_page_writes"):
        sql(url, f"ALTER SYSTEM SET {setting} = off")
    sql(url, "SELECT pg_reload_conf()")
    return url


def scratch_directory():
    """In memory if there is room, since to flush and delete a cluster's thousand files can take seconds on a disk."""
    parent = None
    with suppress(OSError):
        memory = os.statvfs("/dev/shm")
        if memory.f_bavail * memory.f_frsize > 6 * 2**30 and not memory.f_flag & (os.ST_NOEXEC | os.ST_RDONLY):
            parent = "/dev/shm"
    return Path(tempfile.mkdtemp(prefix="gasledger-test-", dir=parent))


@contextmanager
def embedded_server(in_memory=False):
    """On disk unless asked, since the benchmarks measure on it."""
    directory = scratch_directory() if in_memory else Path(tempfile.mkdtemp(prefix="gasledger-test-"))
    embedded = EmbeddedServer(directory)
    try:
        yield embedded.conninfo
    finally:
        embedded.leave()
        shutil.rmtree(directory)


def _docker_answers():
    if not (os.environ.get("DOCKER_HOST") or Path("/var/run/docker.sock").exists()):
        return False
    import docker

    with suppress(Exception):
        return docker.from_env(timeout=5).ping()
    return False


def with_options(url, **options):
    """Options in the query outrank the rest of a libpq URL."""
    return url + ("&" if "?" in url else "?") + "&".join(f"{name}={value}" for name, value in options.items())


def sql(url, statement, *values):
    with psycopg.connect(url, autocommit=True) as connection:
        cursor = connection.execute(statement, values or None)
        return cursor.fetchall() if cursor.description else None


def tamper(url, statement):
    """As someone who owns the database could."""
    tables = ("events", "personal_details")
    off, on = (
        ";".join(f"ALTER TABLE {table} {state} TRIGGER USER" for table in tables) for state in ("DISABLE", "ENABLE")
    )
    sql(url, f"{off}; {statement}; {on}")


class Server:
    def __init__(self, url):
        self.url = url
        self._template = self._create("template0")
        Ledger(with_options(url, dbname=self._template)).close()

    def _create(self, template, options="ENCODING 'UTF8'"):
        name = f"gasledger_test_{uuid.uuid4().hex}"
        sql(self.url, f"CREATE DATABASE {name} TEMPLATE {template} {options}")
        return name

    @contextmanager
    def database(self, set_up=False, options="ENCODING 'UTF8'"):
        name = self._create(self._template if set_up else "template0", options)
        try:
            yield with_options(self.url, dbname=name)
        finally:
            sql(self.url, f"DROP DATABASE {name} WITH (FORCE)")

    def close(self):
        sql(self.url, f"DROP DATABASE {self._template} WITH (FORCE)")
