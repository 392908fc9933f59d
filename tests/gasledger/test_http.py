import json
import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager

import httpx
import psycopg
import pytest
from fastapi.testclient import TestClient

from gasledger.http.app import create_app
from gasledger.http.inputs import MAX_BATCH, MAX_BODY_BYTES
from ledger.events import SENT_TYPES
from tests.support.events import GENERAL, TSUYAMA, corrected, event, households, pay, read, reads, start, void
from tests.support.processes import ROOT, finish
from tests.support.servers import sql
from tests.support.service import make_tokens, serving

# A new ledger has the bundled tariffs, the holidays and the adoption of the newest rules.
SEEDED = 10


@pytest.fixture
def tokens(url):
    return make_tokens(url)


@pytest.fixture
def call(ledger, tokens):
    with TestClient(create_app(ledger)) as client:

        def request(path, body=None, *, role="operator", status=200, **options):
            headers = {"Authorization": f"Bearer {tokens.get(role, role)}"} if role else {}
            method = "GET" if body is None and "content" not in options else "POST"
            response = client.request(method, path, json=body, headers=headers, **options)
            assert response.status_code == status, response.text
            assert (response.headers["content-type"] == "application/problem+json") == (status >= 400)
            return response.json() if "json" in response.headers["content-type"] else response.text

        yield request


def test_events_go_in_under_the_tokens_name_and_come_out_as_a_statement(call):
    may = read("2024-05-10", 30, "A/1")
    assert call("/v1/events", [start(contract="A/1"), may], role="writer") == {
        "appended": 2,
        "duplicates": 0,
        "position": SEEDED + 2,
    }
    assert call("/v1/events", may)["duplicates"] == 1
    assert call("/v1/events", may | {"index": 31}, status=409)["code"] == "conflict"
    refused = call("/v1/events", [pay("2024-05-11", 1, "A/1"), read("2024-06-10", 1, "A/1")], status=422)
    assert [(each["line"], each["field"], each["code"]) for each in refused["faults"]] == [(2, "index", "backwards")]
    call("/v1/events?dry_run=true", corrected(may, index=40))
    assert [each["actor"] for each in call(f"/v1/events?after={SEEDED}")["events"]] == ["the-writer"] * 2
    assert call("/v1/contracts/A%2F1/statement", role="auditor")["charges"][0]["amount"] == 6_583
    assert call("/v1/contracts/A/1/statement?as_of=&known_at=") == call("/v1/contracts/A/1/statement")
    assert call("/v1/contracts/A/1/statement?as_of=2024-05-09")["charges"] == []
    assert call(f"/v1/contracts/A/1/statement?known_at={SEEDED}", status=404)["code"] == "not_found"
    assert call("/v1/contracts/A/1/statement?as_of=May", status=422)["detail"].startswith("as_of:")


def test_numbers_are_read_exactly(call):
    subsidy = event("subsidy_announced", None, first_month="2024-05", last_month="2024-05", yen_per_m3=0.1)
    body = json.dumps(subsidy).replace("0.1", "0.100000000000000001")
    call("/v1/events", content=body)
    assert call(f"/v1/events?after={SEEDED}")["events"][0]["yen_per_m3"] == "0.100000000000000001"


def test_nothing_but_health_is_open_and_each_role_keeps_to_its_part(call):
    for path, operations in call("/openapi.json")["paths"].items():
        body, is_open = {} if "post" in operations else None, path in ("/healthz", "/readyz")
        for role in (None, "gl_wrong"):
            call(path, body, role=role, status=200 if is_open else 401)
        if not is_open and path not in (
            "/v1/events",
            "/v1/bank-receipts",
            "/v1/store-receipts",
            "/v1/suspense/assignments",
        ):
            call(path, body, role="writer", status=403)
    for path in ("/openapi.json", "/docs", "/docs/swagger-ui.css"):
        call(path, role=None, status=401)
    call("/v1/events", role="writer", status=403)
    call("/v1/events", start(), role="auditor", status=403)
    call("/v1/runs", {}, role="auditor", status=403)


def test_a_writer_can_neither_send_nor_void_nor_revive_an_operators_event(call):
    refund, payment = event("refund_paid", date="2024-05-02", amount=1, reason="x"), pay("2024-05-01", 1)
    call("/v1/events", [start(), payment, refund], role="writer", status=403)
    call("/v1/events", [start(), payment, refund])
    call("/v1/events", removal := void(refund), role="writer", status=403)
    call("/v1/events", removal)
    call("/v1/events", corrected(removal, event=payment["id"]), role="writer", status=403)
    call("/v1/events", void(payment), role="writer")


def test_tokens_are_stored_hashed_and_can_be_revoked(call, cli, url, monkeypatch):
    monkeypatch.setattr("gasledger.http.access._TRUSTED_SECONDS", 0)
    token = cli("token", "create", "branch", "--role", "auditor").out.strip()
    call("/v1/jobs", role=token)
    assert token not in str(sql(url, "SELECT t::text FROM tokens t")) + cli("token", "list").out
    cli("token", "create", "branch", "--role", "writer", status=1)
    cli("token", "revoke", "branch")
    call("/v1/jobs", role=token, status=401)


def test_what_is_beyond_the_limits_is_refused(call):
    refusals = [
        (b" " * (MAX_BODY_BYTES + 1), 413, "body_too_large"),
        (iter([b" " * MAX_BODY_BYTES, b" "]), 413, "body_too_large"),
        (json.dumps([{}] * (MAX_BATCH + 1)), 413, "batch_too_long"),
        ("[" * 100_000, 400, "bad_json"),
        ("9" * 100_000, 400, "bad_json"),
        ('{"id": "a", "id": "b"}', 400, "bad_json"),
        ('{"index": NaN}', 400, "bad_json"),
        ("見本".encode("cp932"), 400, "bad_json"),
        (json.dumps(start(contract="x" * 201)), 422, "refused"),
        (json.dumps(start(contract="\ud800") | {"\ud800": 1}), 422, "refused"),
    ]
    for content, status, code in refusals:
        assert call("/v1/events", content=content, status=status)["code"] == code


def test_what_is_exactly_at_the_limits_is_taken(call):
    assert call("/v1/events", content=json.dumps(start()).ljust(MAX_BODY_BYTES))["appended"] == 1
    # These are judged, and so are within the limit on a batch.
    assert call("/v1/events", content=json.dumps([{}] * MAX_BATCH), status=422)["code"] == "refused"


def test_lists_are_paged_without_gaps(call):
    call("/v1/events", households(5))
    assert call("/v1/runs", {"through": "2024-05-31"})["invoices"] == 5
    lists = {
        "contracts": "contracts",
        "statements": "statements",
        "invoices": "invoices",
        "attention": "items",
        "reports/receivables": "receivables",
    }
    for path, name in lists.items():
        found, query = [], ""
        while query is not None:
            page = call(f"/v1/{path}?limit=2{query}")
            found += [each["contract"] for each in page[name]]
            query = page["next"] and f"&after={page['next']}"
        assert found == [f"C0000{number}" for number in range(5)], path


def test_whatever_the_command_line_reads_is_there(call):
    may, june = reads("2024-05", [30, 30])
    call("/v1/events", [start(supply_point="P-77"), may, june])
    known = call("/v1/runs", content="")["position"]
    assert call("/v1/simulations", corrected(june, index=70), role="auditor")["difference"] == 1_226
    call("/v1/events", corrected(june, index=70))
    assert call(f"/v1/contracts/C/diff?from={known}")["changes"][0]["difference"] == 1_226
    assert call("/v1/contracts?q=p-77")["contracts"] == [call("/v1/contracts/C")]
    assert call("/v1/contracts/C/charges/bill/2024-05-10")["amount"] == call("/v1/invoices/1")["total"] == 6_583
    assert call("/v1/contracts/C/outlook?as_of=2024-06-30")["usage_so_far_m3"] == 70
    assert [each["total"] for each in call(f"/v1/contracts/C/comparison?tariff={GENERAL}")["alternatives"]] == [
        14_392,
        None,
    ]
    assert call("/v1/reports/trial-balance")["accounts"][0]["debit"] == 13_166
    assert len(call("/v1/reports/journal?from=2024-06-01")["postings"]) == 3
    assert call(f"/v1/tariffs/{TSUYAMA}/prices/2024-05", status=404)["code"] == "prices_missing"
    assert call(f"/v1/tariffs/{TSUYAMA}")["effective"] == "2019-10-01"
    assert all(job["healthy"] for job in call("/v1/jobs")["jobs"])
    assert call("/v1/verifications", content="", role="auditor")["invoices"] == 2
    assert 'gasledger_job_last_success_timestamp_seconds{job="billing",ledger_job="billing"}' in call("/metrics")


def test_the_openapi_page_has_a_working_example_of_each_event_and_needs_no_internet(call):
    examples = call("/openapi.json")["paths"]["/v1/events"]["post"]["requestBody"]["content"]["application/json"][
        "examples"
    ]
    assert {each["value"]["type"] for each in examples.values()} == SENT_TYPES
    for each in examples.values():
        assert call("/v1/events", each["value"])["appended"] == 1
    assert "://" not in call("/docs")
    assert "SwaggerUIBundle" in call("/docs/swagger-ui-bundle.js")


@contextmanager
def database_lost(server, url):
    name = psycopg.conninfo.conninfo_to_dict(url)["dbname"]
    sql(server.url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS false")
    sql(server.url, "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", name)
    yield
    sql(server.url, f"ALTER DATABASE {name} ALLOW_CONNECTIONS true")


def test_the_example_client_outlasts_a_lost_database_and_follows_the_feed(server, url, tokens, tmp_path):
    with serving(url) as service, httpx.Client(base_url=service.address, trust_env=False) as http:

        def client(role, *arguments):
            environment = os.environ | {
                "GASLEDGER_URL": service.address,
                "GASLEDGER_TOKEN": tokens[role],
                "no_proxy": "*",
            }
            pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
            return subprocess.Popen(
                [sys.executable, ROOT / "examples/back_office.py", *arguments], env=environment, **pipes
            )

        with database_lost(server, url):
            assert (http.get("/healthz").status_code, http.get("/readyz").status_code) == (200, 503)
            sender = client("writer", "send", ROOT / "examples/first-bill.jsonl")
            assert "503" in sender.stderr.readline()
        assert finish(sender).json["appended"] == 3
        followed = [finish(client("auditor", "follow", tmp_path / "position", "--once")).out for _ in range(2)]
        assert (followed[0].splitlines()[-1], followed[1]) == (f"{SEEDED + 3} meter_read C-1001/2024-06-10", "")
        http.get("/v1/contracts?q=見本", headers={"Authorization": f"Bearer {tokens['auditor']}"}).raise_for_status()
        service.process.send_signal(signal.SIGTERM)
        assert finish(service.process).status == 0
        logged = str([json.loads(line) for line in service.log.read_text().splitlines()])
        assert "the-writer" in logged
        assert not any(secret in logged for secret in ("見本", "%E8", *tokens.values()))


def test_many_senders_at_once_each_get_their_own_answer(call, ledger):
    ledger.append(households(20))
    sent = [
        read("2024-06-10", 60 + attempt, f"C{number:05}", id=f"{number}/{attempt % 2}")
        for number in range(20)
        for attempt in (0, 0, 1)
    ]

    def send(event):
        try:
            return call("/v1/events", event)["appended"]
        except AssertionError as refusal:
            assert "contradiction" in str(refusal)
            return 0

    with ThreadPoolExecutor(16) as pool:
        assert sum(pool.map(send, sent)) == 20
    assert ledger.verify().position == SEEDED + 60


@pytest.mark.slow
def test_schemathesis_finds_no_server_error_or_breach_of_the_schema(url, ledger, tokens, tmp_path):
    ledger.append(households(2))
    ledger.run()
    (tmp_path / "schemathesis.toml").write_text('[parameters]\n"path.contract" = "C00000"\n')
    checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_schema_conformance"
    with serving(url) as service:
        options = [
            "--checks",
            checks,
            "--max-examples",
            os.environ.get("GASLEDGER_TEST_EXAMPLES", "8"),
            "--seed",
            "1",
            "--phases",
            "examples,fuzzing",
        ]
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.address}/openapi.json", *options]
        command += ["--suppress-health-check", "all", "-H", f"Authorization: Bearer {tokens['operator']}"]
        finished = subprocess.run(
            command, cwd=tmp_path, capture_output=True, text=True, env=os.environ | {"no_proxy": "*"}
        )
        assert finished.returncode == 0, finished.stdout + finished.stderr
        assert service.log.read_text().count('"request"') > 100
