"""The HTTP service answers 503 at a limit, drops slow clients, and stops its waits and its run on SIGTERM."""

import json
import signal
import socket
import time
from concurrent.futures import ThreadPoolExecutor

import httpx
import pytest

from ledger.postgres.locks import APPEND_LOCK
from tests.support.events import households, start
from tests.support.processes import PATIENCE_SECONDS, finish, wait_until
from tests.support.servers import sql
from tests.support.service import make_tokens, serving
from tests.support.waits import holding, limits, lock_waiters, sessions

pytestmark = pytest.mark.slow


def client_of(service, token):
    headers = {"Authorization": f"Bearer {token}"}
    return httpx.Client(base_url=service.address, headers=headers, timeout=PATIENCE_SECONDS, trust_env=False)


def is_to_be_retried(answer):
    return answer.status_code == 503 and int(answer.headers["Retry-After"]) > 0


def test_limits_give_503_and_slow_clients_408(url, monkeypatch):
    token = make_tokens(url)["operator"]
    limits(monkeypatch, lock=0.3, client=0.5)
    head = f"POST /v1/events HTTP/1.1\r\nHost: x\r\nAuthorization: Bearer {token}\r\nContent-Length: 9\r\n\r\n"
    with serving(url) as service, client_of(service, token) as client:
        slow = [socket.create_connection(("127.0.0.1", client.base_url.port), PATIENCE_SECONDS) for _ in range(2)]
        for connection, sent in zip(slow, (head, head + "{"), strict=True):
            connection.sendall(sent.encode())
        with holding(url, APPEND_LOCK):
            assert is_to_be_retried(client.post("/v1/events", json=start()))
        for connection in slow:
            with connection, connection.makefile("rb") as answer:
                assert answer.read().startswith(b"HTTP/1.1 408 ")

        sql(url, f"ALTER DATABASE {sql(url, 'SELECT current_database()')[0][0]} SET default_transaction_read_only = on")
        for pid in sessions(url, "backend_type = 'client backend'"):
            sql(url, "SELECT pg_terminate_backend(%s, 60000)", pid)
        assert is_to_be_retried(client.post("/v1/events", json=start()))
        assert client.get("/v1/events").status_code == 200
        assert "read-only" in service.log.read_text()


def test_a_steady_upload_may_take_longer_than_the_limit(url, monkeypatch):
    def slowly():
        for _ in range(30):
            yield b" " * 2_000
            time.sleep(0.1)
        yield json.dumps(start()).encode()

    token = make_tokens(url)["operator"]
    limits(monkeypatch, client=2)
    with serving(url) as service, client_of(service, token) as client:
        assert client.post("/v1/events", content=slowly(), headers={"Content-Type": "application/json"}).is_success
    assert sql(url, "SELECT count(*) FROM events WHERE actor = 'the-operator'") == [(1,)]


def test_sigterm_stops_a_run_and_an_append_that_wait(url, ledger):
    ledger.append(households(1))
    token = make_tokens(url)["operator"]
    with (
        serving(url) as service,
        client_of(service, token) as client,
        ThreadPoolExecutor(2) as threads,
        holding(url, APPEND_LOCK),
    ):
        run = threads.submit(client.post, "/v1/runs")
        append = threads.submit(client.post, "/v1/events", json=start())
        wait_until(lambda: len(lock_waiters(url)) == 2)
        service.process.send_signal(signal.SIGTERM)
        assert is_to_be_retried(run.result()) and is_to_be_retried(append.result())
        assert finish(service.process).status == 0
    assert sql(url, "SELECT DISTINCT status FROM job_runs") == [("interrupted",)]
    assert sql(url, "SELECT count(*) FROM events WHERE actor = 'the-operator'") == [(0,)]
