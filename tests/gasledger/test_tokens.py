"""A token does only what its role, its types and its expiry allow."""

import json
from datetime import datetime, timedelta

import pytest
from fastapi.testclient import TestClient

from gasledger.api import context_of
from gasledger.http.app import create_app
from gasledger.services import debit_requests, jobs
from gasledger.services.forget import forget
from gasledger.services.tokens import create_token
from ledger import clock
from ledger.admission.sender import Sender
from ledger.errors import Forbidden
from tariffs.base.values import JAPAN
from tests.support.console import Visitor, address
from tests.support.events import corrected, event, pay, read, start, void

READ, PAYMENT = read("2024-05-10", 30), pay("2024-05-11", 100)


@pytest.fixture
def client(ledger):
    with TestClient(create_app(ledger)) as client:
        yield client


@pytest.fixture
def holder(ledger, client):
    """Makes a token, and returns a function that posts with it and gives the status."""

    def make(role, types=None):
        headers = {"Authorization": f"Bearer {create_token(context_of(ledger), f'{role} {types}', role, types)}"}
        return lambda body, path="/v1/events": client.post(path, json=body, headers=headers).status_code

    return make


@pytest.mark.parametrize("role", ["writer", "operator"])
def test_a_limited_token_sends_corrects_and_voids_only_its_types(ledger, holder, role):
    ledger.append([start(), PAYMENT, spare := pay("2024-05-12", 1), spare_voided := void(spare)])
    reads_only, with_voids = holder(role, ["meter_read"]), holder(role, ["meter_read", "event_voided"])
    before = ledger.position()
    for refused in (
        [READ, pay("2024-05-12", 5)],
        corrected(PAYMENT, amount=1),
        corrected(READ) | {"corrects": PAYMENT["id"]},
        void(PAYMENT),
        [READ, corrected(spare_voided, event=READ["id"])],
    ):
        assert with_voids(refused) == 403, refused
    assert with_voids(PAYMENT, "/v1/events?dry_run=true") == 403
    assert with_voids({"edition": 2, "effective": "2099-01-01"}, "/v1/rules/adoptions") == 403
    assert with_voids({}, "/v1/runs") == 403
    assert ledger.position() == before
    again = corrected(READ, index=31)
    assert [reads_only(READ), reads_only(again), reads_only(void(again))] == [200, 200, 403]
    assert with_voids(void(again)) == 200


def test_a_limited_sender_starts_no_job(ledger):
    context = context_of(ledger).acting_as(Sender("limited", "operator", frozenset({"meter_read"})))
    for job in (
        lambda: jobs.run(context),
        lambda: forget(context, "C"),
        lambda: debit_requests.make_requests(context, (clock.today(), False), (), False, None),
        lambda: debit_requests.cancel_request(context, 1, "lost"),
    ):
        with pytest.raises(Forbidden, match="limited to meter_read"):
            job()


def test_the_console_keeps_to_the_types_too(ledger, client):
    ledger.append([start(), READ])
    visitor, page = Visitor(client), address("/decide", action="correct", contract="C", key=READ["id"])
    visitor.sign_in(create_token(context_of(ledger), "reads", "operator", ["meter_read"]))
    shown = visitor.submit(visitor.get(page), step="preview", index="31", reason="misread")
    visitor.sign_in(create_token(context_of(ledger), "refunds", "operator", ["refund_paid"]))
    csrf, before = visitor.get("/").fields["csrf"], ledger.position()
    assert "limited to refund_paid" in visitor.get(page, 403).text
    visitor.submit(shown, 403, step="confirm", csrf=csrf)
    assert ledger.position() == before


def test_a_writer_may_publish_holidays_but_not_undo_the_ledgers_calendar(ledger, holder):
    writer, operator = holder("writer"), holder("operator")
    own = event("holidays_published", None, first_year=2024, last_year=2024, days=["2024-01-01"])
    calendar = own | {"id": "ledger:holidays"}
    assert [writer(void(calendar)), writer(corrected(calendar))] == [403, 403]
    assert [writer(own), writer(again := corrected(own)), writer(void(again))] == [200, 200, 200]
    assert operator(void(calendar)) == 200


def test_an_expired_token_stops_at_once_though_it_is_cached_or_signed_in(ledger, client, monkeypatch):
    monkeypatch.setattr("gasledger.http.access._TRUSTED_SECONDS", 3600)
    expiry = clock.now() + timedelta(days=1)
    token, visitor = create_token(context_of(ledger), "brief", "auditor", expires_at=expiry), Visitor(client)
    visitor.sign_in(token)

    def answers_at(moment):
        monkeypatch.setattr(clock, "now", lambda: moment)
        api = client.get("/v1/events", headers={"Authorization": f"Bearer {token}"})
        return api.status_code, visitor.get("/tariffs").response.url.path

    assert answers_at(expiry - timedelta(microseconds=1)) == (200, "/tariffs")
    assert answers_at(expiry) == (401, "/sign-in")
    visitor.sign_in(token, 403)


def test_the_list_shows_both_limits(cli):
    cli("token", "create", "plain", "--role", "writer")
    limits = ("--type", "meter_read, load_recorded", "--type", "event_voided", "--expires", "2099-03-31")
    cli("token", "create", "handhelds", "--role", "writer", *limits)
    limited, plain = map(json.loads, cli("token", "list", "--json").out.splitlines())
    assert limited["types"] == ["event_voided", "load_recorded", "meter_read"]
    assert datetime.fromisoformat(limited["expires_at"]) == datetime(2099, 4, 1, tzinfo=JAPAN)
    assert (plain["types"], plain["expires_at"]) == (None, None)
    assert "event_voided, load_recorded, meter_read" in cli("token", "list").out


def test_limits_that_make_no_sense_are_refused(cli):
    for role, option, value, status, cause in (
        ("writer", "--type", "meter_reed", 1, "meter_read"),
        ("writer", "--type", "", 1, "type: "),
        ("writer", "--type", "refund_paid", 1, "role writer may not send"),
        ("operator", "--type", "invoice_issued", 1, "invoice_issued"),
        ("auditor", "--type", "meter_read", 1, "may not append"),
        ("writer", "--expires", "2020-01-01", 1, "has passed"),
        ("writer", "--expires", "soon", 2, "not a date"),
    ):
        assert cause in cli("token", "create", "t", "--role", role, option, value, status=status).err
    assert cli("token", "list", "--json").out == ""
