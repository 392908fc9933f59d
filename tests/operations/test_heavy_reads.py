"""However many reads there are, a real server still takes appends and answers its monitoring."""

import asyncio
import http.client
import json
import select
from contextlib import ExitStack, closing
from urllib.parse import urlsplit

import httpx
import psycopg
import pytest

from gasledger.http import turns
from gasledger.http.access import SESSION_COOKIE
from gasledger.http.problems import Rejected
from tests.support.events import households, pay, read
from tests.support.processes import PATIENCE_SECONDS, wait_until
from tests.support.service import make_tokens, serving

pytestmark = pytest.mark.slow

EXTRA = 3


def answered(connections):
    readable = select.select([each.sock for each in connections], [], [], 0)[0]
    return [each for each in connections if each.sock in readable]


def require_extra_refused(connections):
    """Take the requests that found the queue full out of the list."""
    wait_until(lambda: len(answered(connections)) >= EXTRA)
    refused = answered(connections)
    assert len(refused) == EXTRA
    for each in refused:
        response = each.getresponse()
        assert (response.status, response.headers["Retry-After"]) == (503, "2")
        assert json.load(response)["code"] == "overloaded"
        connections.remove(each)


def test_full_queues_leave_room_for_appends_and_monitoring(ledger, url):
    ledger.append(households(1))
    ledger.run("2024-05-10")
    token = make_tokens(url)["operator"]
    headers, simulated = {"Authorization": f"Bearer {token}"}, json.dumps(read("2024-06-10", 60, "C00000")).encode()
    with ExitStack() as stack:
        address = stack.enter_context(serving(url)).address
        client = stack.enter_context(httpx.Client(base_url=address, headers=headers, timeout=PATIENCE_SECONDS))

        def begin(method, path, **more):
            connection = http.client.HTTPConnection(urlsplit(address).netloc, timeout=PATIENCE_SECONDS)
            stack.enter_context(closing(connection)).request(method, path, headers=headers | more)
            return connection

        # Simulations stay under way until their bodies are sent.
        places = turns.LONG_READS_AT_ONCE + turns.LONG_READS_WAITING
        length = {"Content-Length": str(len(simulated))}
        simulations = [begin("POST", "/v1/simulations", **length) for _ in range(places + EXTRA)]
        require_extra_refused(simulations)
        assert client.get("/v1/contracts/C00000/statement").status_code == 200
        for path in ("/v1/reports/journal", "/v1/invoices/1/pdf", "/v1/statements"):
            assert client.get(path).status_code == 503
        assert client.post("/v1/runs", json={"dry_run": True}).status_code == 503

        # Searches stay under way, each with a thread and a connection, until their table is unlocked.
        with psycopg.connect(url) as holder:
            holder.execute("LOCK TABLE invoice_lines, invoices")
            places = turns.READS_AT_ONCE + turns.READS_WAITING
            searches = [begin("GET", "/v1/invoices") for _ in range(places + EXTRA)]
            require_extra_refused(searches)
            page = client.get("/contracts", headers={"Cookie": f"{SESSION_COOKIE}={token}"})
            assert (page.status_code, page.headers["Retry-After"]) == (503, "2")
            assert client.get("/v1/invoices", headers={"Authorization": ""}).status_code == 401

            assert client.post("/v1/events", json=pay("2024-05-20", 100, "C00000")).json()["appended"] == 1
            assert [client.get(path).status_code for path in ("/healthz", "/readyz", "/metrics")] == [200] * 3

        for each in simulations:
            each.send(simulated)
        assert {each.getresponse().status for each in (*simulations, *searches)} == {200}
        assert client.get("/v1/reports/journal").status_code == 200


def test_a_wait_for_a_turn_ends_and_gives_its_place_back(monkeypatch):
    monkeypatch.setattr(turns, "MAX_WAIT_SECONDS", 0.01)
    queue = turns.Turns(at_once=1, waiting=1)

    async def work():
        async with queue.turn():
            return "done"

    async def scenario():
        async with queue.turn():
            with pytest.raises(Rejected):
                await work()
            monkeypatch.setattr(turns, "MAX_WAIT_SECONDS", PATIENCE_SECONDS)
            waiting = asyncio.create_task(work())
            await asyncio.sleep(0)
        return await waiting

    assert asyncio.run(scenario()) == "done"
