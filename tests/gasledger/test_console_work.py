"""Work in the background, and what protects every form."""

import tempfile
import time

import pytest

from gasledger.api import context_of
from gasledger.console import PAGES
from gasledger.console.forms.work import WORK_FORMS
from gasledger.services.month.outcome import Order
from gasledger.services.month.steps import month_steps
from gasledger.services.month.work import print_invoices
from tests.support.console import address, own_console
from tests.support.events import event, read, start

READS = "/work?do=import&kind=reads"


@pytest.fixture(scope="module")
def console(server):
    with own_console(server) as console:
        console.ledger.append([start(contract=name) for name in "ABC"])
        yield console


def upload(console, rows, status=200, **fields):
    file = {"file": ("検針.csv", f"契約番号,検針日,指針\n{rows}\n".encode("cp932"))}
    operator = console.operator
    return operator.finished(operator.submit(operator.get(READS), status, files=file, **fields))


def test_good_rows_are_recorded_once_and_the_others_are_handed_back(console):
    operator, before = console.operator, console.ledger.position()
    rows = "A,2024/5/10,30\n無い,2024/5/10,5"
    assert "無い" in upload(console, rows).text
    preview = upload(console, rows, skip_bad="true")
    assert console.ledger.position() == before
    done, again = (operator.finished(operator.submit(preview)) for _ in range(2))
    assert done.text == again.text and console.ledger.position() == before + 1
    (link,) = (link for link in done.links if link.startswith("/task-file"))
    rejects = operator.client.get(link).content
    assert len(rejects.splitlines()) == 2 and b"2024/5/10,5" in rejects
    for url in (link, str(done.response.url)):
        console.auditor.get(url, 403)
    operator.get(link.replace("rejects.csv", "../rejects.csv"), 404)


def test_no_form_is_taken_from_an_auditor_from_another_site_or_in_the_past(console):
    operator, auditor = console.operator, console.auditor
    form = operator.get("/record?form=payment_received&contract=B")
    pages = [operator.submit(form, amount="5"), operator.get("/work?do=run"), upload(console, "B,2024/5/10,30")]
    # The others are tested with signing in and with decisions.
    posted = {page.path for page in PAGES if page.post} - {"/sign-in", "/sign-out", "/decide"}
    assert {page.response.url.path for page in pages} == posted
    before, auditors_csrf = console.ledger.position(), auditor.get("/").fields["csrf"]
    for page in pages:
        action = page.all("form")[-1]["action"]
        auditor.get(action, 403)
        auditor.submit(page, 403, csrf=auditors_csrf, step="confirm")
        for csrf in ("", auditors_csrf):
            operator.submit(page, 403, csrf=csrf, step="confirm")
        for headers in ({"Origin": "https://elsewhere.example"}, {"Sec-Fetch-Site": "cross-site"}):
            operator.submit(page, 403, headers, step="confirm")
        assert operator.client.post(f"{action}&as_of=2024-05-01", data=page.fields).status_code == 422
    assert console.ledger.position() == before
    for url in ("/month", "/contract?id=B", "/suspense", "/attention"):
        assert not [link for link in auditor.get(url).links if link.startswith(("/record", "/work", "/decide"))]


def test_an_old_tasks_files_are_deleted_though_nobody_opens_a_page(server, tmp_path, monkeypatch):
    monkeypatch.setattr("gasledger.console.tasks._SECONDS_BETWEEN_CLEANUPS", 0.01)
    with own_console(server) as console:
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
        console.operator.finished(console.operator.submit(console.operator.get("/work?do=verify")))
        (folder,) = tmp_path.glob("gasledger-task-*")
        monkeypatch.setattr("gasledger.console.tasks._SECONDS_KEPT", 0)
        give_up_at = time.monotonic() + 60
        while folder.exists() and time.monotonic() < give_up_at:
            time.sleep(0.01)
        assert not folder.exists()


def test_the_month_counts_as_printed_only_once_no_days_invoices_are_left_out(ledger, tmp_path):
    context = context_of(ledger)

    def state_after_printing(day):
        values, unused = {"month": "2024-05", "day": day}, {"upload": None, "progress": None, "stop": None}
        print_invoices(Order(context=context, values=values, folder=tmp_path, dry_run=False, **unused))
        return month_steps(context.view(), "2024-05").steps["print"].state

    ledger.append(event("issuer_registered", None, name="見本ガス", registration_number="T7000012050002"))
    for contract, day in (("A", "2024-05-10"), ("B", "2024-05-11")):
        ledger.append([start(contract=contract), read(day, 30, contract)])
        ledger.run(day)
    assert list(map(state_after_printing, ("2024-05-11", None))) == ["to_do", "done"]
    ledger.append([start(contract="C"), read("2024-05-12", 30)])
    ledger.run("2024-05-12")
    assert list(map(state_after_printing, ("2024-05-11", "2024-05-12"))) == ["to_do", "done"]


def test_an_upload_has_a_stated_limit(console, monkeypatch):
    assert "64 MB" in console.operator.get(READS).text
    monkeypatch.setattr("gasledger.console.protection.MAX_UPLOAD_BYTES", 2**20)
    assert "1 MB" in upload(console, "x" * 2**21, 413).text


@pytest.mark.parametrize(
    "kind, body",
    [
        ("multipart/form-data", b"x"),
        ("multipart/form-data; boundary=b", b"not a part"),
        ("multipart/form-data; boundary=b", b"--b\r\nContent-Type: text/plain\r\n\r\nx\r\n--b--\r\n"),
        ("multipart/form-data; boundary=b", b'--b\r\nContent-Disposition: form-data; name="csrf"\r\n\r\n\xff'),
        ("application/x-www-form-urlencoded", b"csrf=\xff"),
    ],
)
def test_a_malformed_form_is_refused(console, kind, body):
    assert console.operator.client.post(READS, content=body, headers={"Content-Type": kind}).status_code in (400, 403)


def test_no_extreme_value_in_a_form_is_a_bug(console, caplog):
    operator = console.operator
    console.ledger.append(read("2024-05-10", 30, "C"))
    extreme = {"month": "2199-12", "day": "2199-12-31", "through": "1952-01-01", "format": "yayoi", "kind": "reads"}
    extreme |= {"request": "999999999999", "invoice": "-999999999999", "reason": "\x00", "sheet": "\x00"}
    for name in WORK_FORMS:
        form = operator.get(address("/work", do=name))
        file = {"file": ("a\x00.xlsx", b"\x00\xff")}
        answer = operator.client.post(form.all("form")[-1]["action"], data=form.fields | extreme, files=file)
        assert answer.status_code in (200, 422), name
        if answer.status_code == 200:
            assert "this is a bug" not in operator.finished(operator.get(str(answer.url))).text, name
    for name in ("customer_updated", "move_out_and_in", "curtailment_recorded", "charge_raised"):
        form = operator.get(address("/record", form=name, contract="C"))
        texts = [each["name"] for each in form.all("input") if "maxlength" in each]
        for text in ("\x00", "9" * 400, "9999-12-31", "2199-12-31 99:99"):
            operator.submit(form, 422, **dict.fromkeys(texts, text))
    operator.submit(form, 422, date="2024-05-10", amount="1", description="\x00")
    assert not [record for record in caplog.records if record.levelname == "ERROR"]
