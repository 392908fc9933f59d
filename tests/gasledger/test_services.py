"""Each front end gives what the one service gives."""

import json
from datetime import date

import pytest

from gasledger import BadInput, NotFound
from gasledger.api import context_of
from gasledger.http.debit_examples import EXAMPLES as DEBIT_EXAMPLES
from gasledger.services.decisions import Choice, decision_on
from gasledger.services.recording import confirm, preview
from gasledger.services.reports import REPORTS
from tariffs.base.results import as_json
from tests.gasledger.test_debits import mandate
from tests.gasledger.test_pdf import ISSUER
from tests.support.events import YURIHONJO, event, pay, read, start, write_lines
from tests.support.money_files import policy
from tests.support.price_notices import subsidy


@pytest.fixture
def billed(ledger):
    """One invoice of 6,583 yen with 598 of tax in it, due on 30 May, of which 1,000 is paid."""
    ledger.append([start(), read("2024-05-10", 30)])
    ledger.run("2024-05-10")
    ledger.append(pay("2024-05-20", 1_000))
    return ledger


def test_every_registered_report_is_the_same_on_every_front_end(billed, cli, api):
    billed.append([subsidy(15, "2024-05"), event("unidentified_receipt_recorded", None, date="2024-05-20", amount=5)])
    billed.append(policy(remind_days=5))
    billed.run("2024-06-10")
    routes = api("/openapi.json").json()["paths"]
    for name, report in REPORTS.items():
        rows = [as_json(row) for row in billed.report(name, as_of="2024-06-10")]
        assert rows, name
        assert cli("report", name, "--as-of", "2024-06-10", "--json").lines == rows
        assert api(f"/v1/reports/{name}?as_of=2024-06-10").json()[report.json_key] == rows
        offered = {parameter["name"] for parameter in routes[f"/v1/reports/{name}"]["get"]["parameters"]}
        assert offered >= {"as_of", "known_at", *(parameter.key for parameter in report.parameters)}


def test_the_books_in_python(billed):
    assert [(line.debit, line.credit) for line in billed.journal("C", date_from=date(2024, 5, 20))] == [
        (1_000, 0),
        (0, 1_000),
    ]
    assert sum(account.debit for account in billed.trial_balance()) == 6_583 + 1_000
    (aged,) = billed.receivables(as_of="2024-06-10")
    assert (aged.days_1_30, aged.total) == (5_583, 5_583)


def test_a_mistake_in_asking_for_a_report_is_named(billed, api):
    with pytest.raises(NotFound, match="did you mean journal"):
        billed.report("jornal")
    with pytest.raises(BadInput, match="did you mean date_from"):
        billed.report("journal", date_form="2024-05-01")
    with pytest.raises(NotFound, match="no contract 'X'"):
        billed.journal("X")
    assert api("/v1/reports/journal?from=May", status=422).json()["detail"].startswith("from: 'May' is not a date")


def test_pdfs_in_python(ledger, tmp_path):
    ledger.append([ISSUER, start(), read("2024-05-10", 30)])
    ledger.run("2024-05-10")
    assert ledger.write_pdfs("2024-05", tmp_path / "may").to_json() == {"written": [1], "failures": []}
    assert [path.read_bytes() for path in (tmp_path / "may").iterdir()] == [ledger.invoice_pdf(1)]


def test_imports_in_python(billed, tmp_path):
    (path := tmp_path / "reads.csv").write_text("contract,date,index\nC,2024-06-10,60\nX,2024-06-10,5\n")
    imported = billed.import_table("reads", path, skip_bad=True)
    assert (imported.appended, imported.rejected, imported.faults[0].line) == (1, 1, 3)
    assert billed.statement("C").charged == 2 * 6_583


def test_debits_in_python(billed, tmp_path):
    billed.append([DEBIT_EXAMPLES[0], mandate("C")])
    made = billed.request_debits("2024-05-27", tmp_path / "first")
    assert (made.request, made.total) == (1, 6_583 - 1_000)
    billed.write_debit_file(1, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == (tmp_path / "first").read_bytes()
    assert [(debit.contract, debit.status) for debit in billed.debits(1)] == [("C", "outstanding")]
    assert billed.cancel_debit_request(1, "never sent").cancelled
    assert [request.status for request in billed.debit_requests()] == ["cancelled"]


def test_the_schema_of_an_answer_lists_the_keys_that_it_has(billed, api):
    schemas = api("/openapi.json").json()["components"]["schemas"]
    statement = api("/v1/contracts/C/statement").json()
    for name, answer in {
        "Statement": statement,
        "Charge": statement["charges"][0],
        "Step": statement["charges"][0]["steps"][0],
        "Invoice": api("/v1/invoices/1").json(),
        "Appended": api("/v1/events?dry_run=true", pay("2024-05-21", 1)).json(),
        "Job": api("/v1/jobs").json()["jobs"][0],
        "Problem": api("/v1/invoices/2", status=404).json(),
    }.items():
        assert set(schemas[name]["required"]) <= set(answer) <= set(schemas[name]["properties"]), name
    assert schemas["Appended"]["required"] == ["appended", "duplicates", "position"]
    assert schemas["StoredEvent"]["required"] == ["position", "type", "id", "recorded_at", "actor", "hash"]


def test_only_a_dry_run_of_an_append_says_that_it_is_one(billed, cli, api, tmp_path):
    payment = pay("2024-05-21", 1)
    write_lines(path := tmp_path / "payment.jsonl", [payment])
    tried = api("/v1/events?dry_run=true", payment).json()
    assert list(tried) == ["appended", "duplicates", "position", "dry_run"] and tried["dry_run"] is True
    assert list(cli("append", path, "--dry-run", "--json").json.items()) == list(tried.items())
    assert list(api("/v1/events", payment).json()) == ["appended", "duplicates", "position"]


def test_a_dry_run_of_the_jobs_lists_its_drafts_after_its_report(ledger, cli):
    ledger.append([start(), read("2024-05-10", 30)])
    shown = cli("run", "--through", "2024-05-10", "--dry-run", "--json").json
    assert list(shown) == [*ledger.run("2024-05-10", dry_run=True).to_json(), "drafts"]
    line = {
        "charge": "bill/2024-05-10",
        "date": "2024-05-10",
        "amount": 6_583,
        "previous": 0,
        "tax_percent": "10",
        "subsidy": 0,
    }
    draft = {"contract": "C", "date": "2024-05-10", "original": None, "lines": [line], "total": 6_583}
    assert json.dumps(shown["drafts"]) == json.dumps([draft])


def test_a_decision_is_recorded_once_and_only_with_the_effects_that_were_shown(ledger):
    ledger.append([start(), wrong := read("2024-05-10", 30)])
    context, choice, before = context_of(ledger), Choice("correct", "C", wrong["id"]), ledger.position()
    answers = {"id": "decision", "index": "40", "reason": "misread"}
    events = [{**decision_on(context.view(), choice).fixed, **answers}]
    shown = preview(context, context.view(), events)

    def confirmed(digest):
        return confirm(context, context.view(), events, digest)

    assert confirmed("of other effects").digest == shown.digest
    assert ledger.position() == before
    assert confirmed(shown.digest) is None
    confirmed(shown.digest)
    assert [stored.id for stored in ledger.events(after=before)] == ["decision"]


def test_a_rebuild_and_a_checked_tariff_as_json(billed, cli, tmp_path):
    assert cli("rebuild", "--json").out == '{"contracts":1}\n'
    version = cli("tariff", "show", YURIHONJO, "--json").json
    (path := tmp_path / "tariff.toml").write_text(cli("tariff", "show", YURIHONJO).out, encoding="utf-8")
    checked = cli("tariff", "check", path, "--json").json
    assert list(checked.items())[:3] == [("ok", True), ("id", YURIHONJO), ("effective", version["effective"])]
