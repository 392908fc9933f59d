"""Readiness, metrics and the alert rules, on a real service in each state that the manual names."""

import re
import shutil
import signal
import subprocess
import time
from contextlib import ExitStack, contextmanager

import httpx
import psycopg
import pytest
import yaml
from anyio import to_thread
from fastapi.testclient import TestClient
from prometheus_client.parser import text_string_to_metric_families

from gasledger import Broken, Ledger, Unavailable
from gasledger.api import context_of
from gasledger.http.app import create_app
from gasledger.services.opening import unprepared
from gasledger.services.starting import prepare_when_reachable
from gasledger.services.tokens import create_token, revoke_token
from ledger.postgres.database import Database
from ledger.postgres.health import server_health
from ledger.postgres.locks import APPEND_LOCK
from ledger.store import log_writer
from tests.gasledger.test_http import database_lost
from tests.operations.test_silent_server import frozen
from tests.support.events import YAMATO, YAMATO_TERMS, pay, read, start
from tests.support.processes import PATIENCE_SECONDS, ROOT, finish, wait_until
from tests.support.servers import embedded_server, sql, tamper, with_options
from tests.support.service import make_tokens, serving
from tests.support.waits import holding, limits

pytestmark = pytest.mark.slow

RULES = ROOT / "deploy/alerts.yml"
ALERTS = {rule["alert"].removeprefix("Gasledger") for rule in yaml.safe_load(RULES.read_text())["groups"][0]["rules"]}
OUTAGE = {("gasledger_database_up",): 0, ("gasledger_ready",): 0}


def scrape(http, token):
    """The samples, each by its name and then its labels."""
    answer = http.get("/metrics", headers={"Authorization": f"Bearer {token}"})
    assert answer.status_code == 200
    samples = (sample for family in text_string_to_metric_families(answer.text) for sample in family.samples)
    return {(sample.name, *sample.labels.items()): sample.value for sample in samples}


def status(http, path, token):
    return http.get(path, headers={"Authorization": f"Bearer {token}"}).status_code


@contextmanager
def client_of(service):
    with httpx.Client(base_url=service.address, trust_env=False, timeout=PATIENCE_SECONDS) as http:
        yield http


def promtool_case(name, before, after, expected, hours_later=0):
    """A scrape each minute finds `before` for 55 minutes, and then `after`. The alerts are those at the hour.

    promtool's clock starts at 0, so times are moved. `after` is None for a scrape that fails.
    """
    now, series = time.time() + hours_later * 3_600, []
    up = {("up",): 1}
    before, after = before | up, {("up",): 0} if after is None else after | up
    for key in before.keys() | after.keys():
        metric, *labels = key
        if not metric.startswith(("gasledger_", "up")) or metric.startswith("gasledger_http_request"):
            continue
        shift = 3_600 - now if metric.endswith("timestamp_seconds") else 0
        # As Prometheus labels what it scrapes.
        renamed = [("exported_job" if label == "job" else label, value) for label, value in labels]
        spelled = ",".join(f'{label}="{value}"' for label, value in [*renamed, ("job", "gasledger"), ("instance", "a")])
        first, second = (f"{found[key] + shift:f}" if key in found else "stale" for found in (before, after))
        series.append({"series": f"{metric}{{{spelled}}}", "values": " ".join([first] * 55 + [second] * 40)})
    # Over the 35 minutes after the change, which is longer than any rule waits.
    fired = 'group by (alertname) (count_over_time(ALERTS{alertstate="firing"}[35m]))'
    samples = [{"labels": f'{{alertname="Gasledger{alert}"}}', "value": 1} for alert in sorted(expected)]
    return {
        "name": name,
        "interval": "1m",
        "input_series": series,
        "promql_expr_test": [{"expr": fired, "eval_time": "90m", "exp_samples": samples}],
    }


def test_the_manual_lists_the_rules_that_are_shipped():
    assert set(re.findall(r"^\| `Gasledger(\w+)`", (ROOT / "docs/operations.md").read_text(), re.M)) == ALERTS


@pytest.mark.skipif(not shutil.which("promtool"), reason="promtool, of the package prometheus, is not installed")
def test_each_state_fires_its_alerts_and_no_others(server, url, ledger, tmp_path):
    tokens, cases, covered = make_tokens(url), [], set()
    name = psycopg.conninfo.conninfo_to_dict(url)["dbname"]

    def expect(state, *alerts, found=None, **options):
        cases.append(promtool_case(state, healthy, found or look(), alerts, **options))
        covered.update(alerts)

    def look():
        return scrape(http, tokens["auditor"])

    def set_read_only(value):
        sql(server.url, f"ALTER DATABASE {name} SET default_transaction_read_only = {value}")
        sql(server.url, "SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = %s", name)

    with serving(url, GASLEDGER_STALL_TIMEOUT=0.4) as service, client_of(service) as http:
        never_run = look()
        ledger.append([start(), read("2024-05-10", 30)])
        ledger.run("2024-05-31")
        never_audited = look()
        ledger.audit()
        healthy = look()
        expect("healthy")
        expect("never run", "JobOverdue", "AuditOverdue", "ReadModelsBehind", found=never_run)
        expect("never audited", "AuditOverdue", found=never_audited)
        cases.append(promtool_case("a day later", healthy, healthy, ["JobOverdue", "AuditOverdue"], hours_later=26))
        cases.append(promtool_case("within a day", healthy, healthy, [], hours_later=25))

        set_read_only("on")
        assert "read-only" in http.get("/readyz").json()["detail"]
        expect("read-only", "DatabaseReadOnly", "NotReady")
        set_read_only("off")

        with holding(url, APPEND_LOCK), psycopg.connect(url) as waiter:
            waiter.pgconn.send_query(b"SELECT pg_advisory_xact_lock(%d)" % APPEND_LOCK)
            wait_until(lambda: "append lock" in http.get("/readyz").text)
            wait = ("gasledger_append_lock_wait_seconds",)
            wait_until(lambda: look()[wait] > 0)
            stuck = look()
            expect("stuck", "AppendLockStuck", "NotReady", found=stuck)
            expect("stuck for long", "AppendLockStuck", "NotReady", "AppendsWaiting", found=stuck | {wait: 121})
            waiter.cancel()
            waiter.close()
        wait_until(lambda: http.get("/readyz").status_code == 200)

        sql(url, "ALTER TABLE attention RENAME TO elsewhere")
        expect("a table cannot be read", "FiguresMissing")
        sql(url, "ALTER TABLE elsewhere RENAME TO attention")

        ledger.append(pay("2024-05-20", 1))
        expect("no scheduler", "ReadModelsBehind")
        ledger.append([start(YAMATO, contract="Y", terms=YAMATO_TERMS), read("2024-05-10", 3_000, "Y")])
        ledger.run("2024-05-31")
        expect("prices are late", "HeldChargesRising")
        healthy = look()

        with database_lost(server, url):
            expect("down", "DatabaseDown", "NotReady")
            assert status(http, "/v1/jobs", tokens["auditor"]) == 503
            expect("down, with requests", "DatabaseDown", "NotReady", "ServerErrors")
        healthy = look()

        ledger.append(read("2024-06-10", 60))
        tamper(url, f"UPDATE events SET version = 9 WHERE position = {ledger.position()}")
        ledger.run("2024-06-30")
        expect("a contract fails", "JobFailed", "ContractsFailed")
        for check in (ledger.verify, ledger.audit):
            with pytest.raises(Broken):
                check()
            assert look()["gasledger_job_last_run_failed", ("job", check.__name__), ("ledger_job", check.__name__)]
            expect(f"{check.__name__} fails", "JobFailed", "ContractsFailed", "VerificationFailed")
    cases.append(promtool_case("no service", healthy, None, ["ServiceDown"]))
    assert covered | {"ServiceDown"} == ALERTS
    (tmp_path / "cases.yml").write_text(yaml.safe_dump({"rule_files": [str(RULES)], "tests": cases}))
    checked = subprocess.run(["promtool", "test", "rules", tmp_path / "cases.yml"], capture_output=True, text=True)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def test_a_service_that_starts_in_an_outage_reports_it_and_then_recovers(server, url):
    token = make_tokens(url)["auditor"]
    with ExitStack() as stack:
        with database_lost(server, url):
            service = stack.enter_context(serving(url))
            http = stack.enter_context(client_of(service))
            assert scrape(http, token) == scrape(http, "gl_wrong") == OUTAGE
            assert [status(http, path, token) for path in ("/healthz", "/readyz", "/v1/jobs")] == [200, 503, 503]
            assert http.get("/metrics").status_code == 401
        wait_until(lambda: http.get("/readyz").status_code == 200)
        assert (status(http, "/v1/jobs", token), status(http, "/metrics", "gl_wrong")) == (200, 401)
        service.process.send_signal(signal.SIGTERM)
        assert finish(service.process).status == 0


def test_a_wrong_database_name_is_not_waited_for(url):
    with unprepared(with_options(url, dbname="mistyped")) as context, pytest.raises(Unavailable, match="mistyped"):
        prepare_when_reachable(context)


def test_an_outage_gives_no_figures_of_the_ledger_and_revives_no_revoked_token(server, url, ledger):
    kept, revoked = (create_token(context_of(ledger), name, "auditor") for name in ("kept", "revoked"))
    with TestClient(create_app(ledger)) as http:
        assert ("gasledger_position",) in scrape(http, revoked)
        revoke_token(context_of(ledger), "revoked")
        scrape(http, kept)
        with database_lost(server, url):
            names = {name for name, *_ in scrape(http, kept)}
            assert "gasledger_http_requests_total" in names
            assert not names & {"gasledger_position", "gasledger_attention", "gasledger_job_last_run_failed"}
            assert status(http, "/metrics", revoked) == 401
        assert status(http, "/metrics", revoked) == 401


def test_a_silent_server_is_down(monkeypatch):
    with embedded_server() as url, Ledger(url) as ledger, TestClient(create_app(ledger)) as http:
        assert http.get("/readyz").status_code == 200
        with frozen(url), monkeypatch.context() as patch:
            patch.setattr("gasledger.http.monitoring.SECONDS_TO_ANSWER", 0.2)
            assert (http.get("/readyz").status_code, scrape(http, "gl_unknown")) == (503, OUTAGE)
        wait_until(lambda: http.get("/readyz").status_code == 200)


def test_a_service_with_no_connection_or_thread_to_spare_still_answers(ledger):
    async def take_every_thread():
        limiter = to_thread.current_default_thread_limiter()
        while limiter.available_tokens:
            limiter.acquire_on_behalf_of_nowait(object())

    token = create_token(context_of(ledger), "prometheus", "auditor")
    with TestClient(create_app(ledger)) as http, ExitStack() as stack:
        http.portal.call(take_every_thread)
        for _ in range(40):
            stack.enter_context(context_of(ledger).database.connection())
        assert http.get("/readyz").status_code == 200
        assert scrape(http, token)["gasledger_database_connections_in_use",] == 40


def test_a_long_holder_is_stuck_only_once_its_heartbeats_stop(url, ledger, monkeypatch):
    watching = context_of(ledger).database

    def is_stuck():
        with watching.connection() as connection:
            # An unguarded holder would count as stuck at once.
            return server_health(connection, watching.limits.model_copy(update={"stall_timeout": 0}))[1]

    def hold(database):
        stack.callback(database.close)
        stack.enter_context(log_writer.appending(stack.enter_context(database.connection())))
        wait_until(lambda: not is_stuck())

    with ExitStack() as stack:
        hold(Database(url))
        time.sleep(0.3)
        assert not is_stuck()
    limits(monkeypatch, stall=PATIENCE_SECONDS)
    # The first heartbeat is then late, long before the guard would end its holder.
    monkeypatch.setattr("ledger.settings.Limits.stuck_after", 0.5)
    with ExitStack() as stack:
        hold(Database(url))
        wait_until(lambda: sql(url, "SELECT 1 FROM pg_stat_activity WHERE application_name ~ 'guard of stalled'"))
        assert is_stuck()
