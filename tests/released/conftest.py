"""The released ledgers, restored from their exports or upgraded from their databases."""

import uuid
from contextlib import contextmanager

import pytest

from tests.released import RELEASES, dumps, recordings
from tests.released.asking import client_of
from tests.support.servers import sql, with_options


@pytest.fixture(scope="session", params=RELEASES)
def release(request):
    return RELEASES[request.param]


@pytest.fixture(scope="session")
def roles(server):
    """Names two database roles, by the kind of grant that the released database gave each."""
    names = {kind: f"gasledger_test_{uuid.uuid4().hex}" for kind in dumps.ROLES}
    for name in names.values():
        sql(server.url, f"CREATE ROLE {name}")
    yield names
    for name in names.values():
        sql(server.url, f"DROP ROLE {name}")


@pytest.fixture(scope="session")
def _restored(server, release):
    with server.database() as url:
        with client_of(url) as client:
            client.command("restore", release.RECORDED / "log.jsonl.gz")
        yield url


@pytest.fixture
def restored(server, release, _restored):
    """Gives a client of the test's own copy of the restored ledger."""
    with _copy_of(server, _restored) as url, client_of(url, release.RECORDED / "files") as client:
        yield client


@pytest.fixture
def not_upgraded(roles, release, empty_url):
    """Gives a client of the database as the release left it, with the tokens that the release made."""
    dumped = recordings.load(release.RECORDED / "database.json.xz")
    dumps.load(empty_url, dumped, roles)
    with client_of(empty_url, release.RECORDED / "files") as client:
        client.tokens.update(dumped["tokens"])
        yield client


@pytest.fixture
def upgraded(not_upgraded):
    not_upgraded.command("migrate")
    return not_upgraded


@pytest.fixture(params=["restored", "upgraded"])
def carried_over(request, release):
    """Gives a client of the released ledger, brought to this code in each of the two ways."""
    return request.getfixturevalue(request.param)


@contextmanager
def _copy_of(server, url):
    ((template,),) = sql(url, "SELECT current_database()")
    name = f"gasledger_test_{uuid.uuid4().hex}"
    sql(server.url, f"CREATE DATABASE {name} TEMPLATE {template}")
    try:
        yield with_options(server.url, dbname=name)
    finally:
        sql(server.url, f"DROP DATABASE {name} WITH (FORCE)")
