"""Direct debit. The bank is played here, from the published layout."""

from concurrent.futures import ThreadPoolExecutor
from datetime import date

import pytest

from gasledger import Refused
from gasledger.api import context_of
from gasledger.http.debit_examples import EXAMPLES
from gasledger.services import debit_results
from gasledger.services.debits import request_debits
from gasledger.services.forget import forget
from tests.support.events import corrected, end, event, pay, read, start
from tests.support.money_files import answered
from tests.support.servers import sql

# 2,904 + 122.648 a m³, for 30 m³ and for 45. Both are due by 30 May.
A_YEN, B_YEN = 6583, 8423
DAY = "2024-05-27"


def mandate(contract, day="2024-04-11", number="0012345", holder="みほん　ジョウ", **fields):
    account = {"bank_code": "9998", "branch_code": "002", "account_type": "ordinary", "account_number": number}
    return event("debit_mandate_given", contract, date=day, account=account | {"holder": holder}, **fields)


@pytest.fixture
def mandates(ledger):
    given = [mandate("A", customer_number="1001"), mandate("B", number="7654321", holder="ｶ)" + "ガ" * 20)]
    reads = [read("2024-05-10", index, name) for name, index in (("A", 30), ("B", 45), ("CASH", 1))]
    ledger.append([EXAMPLES[0], *(start(contract=name) for name in ("A", "B", "CASH")), *reads, *given])
    ledger.run("2024-05-10")
    return given


@pytest.fixture
def requested(cli, mandates, tmp_path):
    """Makes a request, and gives its records."""

    def request(day=DAY):
        path = tmp_path / "request.txt"
        path.unlink(missing_ok=True)
        cli("debit", "request", "--date", day, "-o", path)
        return path.read_bytes().splitlines() if path.exists() else []

    return request


@pytest.fixture
def result(cli, tmp_path):
    def offer(records, *options, status=0, between=b"\r\n"):
        (tmp_path / "result.txt").write_bytes(between.join(records) + between)
        return cli("debit", "result", tmp_path / "result.txt", "--json", *options, status=status)

    return offer


def amounts(records):
    return [int(row[80:90]) for row in records[1:-2]]


def failures(ledger):
    return [(item.contract, item.key) for item in ledger.attention() if item.reason == "debit_failed"]


def test_the_request_file_field_by_field(requested):
    header, first, second, trailer, last = (record.decode("cp932") for record in requested())
    ours = "9999" + "ﾐﾎﾝ".ljust(15) + "001" + "ﾎﾝﾃﾝ".ljust(15) + "2" + "0000001"
    assert header == "1" + "91" + "0" + "0000012345" + "ﾐﾎﾝｶﾞｽ(ｶ".ljust(40) + "0527" + ours + " " * 17
    theirs = "9998" + " " * 15 + "002" + " " * 15 + " " * 4 + "1" + "0012345" + "ﾐﾎﾝ ｼﾞﾖｳ".ljust(30)
    assert first == "2" + theirs + "0000006583" + "1" + "1001".zfill(20) + "0" + " " * 8
    assert (second[50:90], len(second)) == ("ｶ)" + "ｶﾞ" * 14 + "0000008423", 120)
    assert trailer == "8" + "000002" + "000000015006" + "0" * 36 + " " * 65
    assert last == "9" + " " * 119


def test_the_file_is_written_again_as_it_was(cli, ledger, mandates, requested, tmp_path):
    records = requested()
    moved = corrected(mandates[0], account=mandates[0]["account"] | {"account_number": "1111111"})
    ledger.append([moved, EXAMPLES[0] | {"id": "new", "consignor_code": "9999999999"}, pay("2024-05-20", 100, "B")])
    cli("debit", "file", 1, "-o", tmp_path / "again", "--no-line-breaks")
    assert (tmp_path / "again").read_bytes() == b"".join(records)


def test_no_invoice_is_requested_twice_even_at_once(ledger, requested):
    with ThreadPoolExecutor(3) as pool:
        made = pool.map(lambda _: request_debits(context_of(ledger), "2024-05-27"), range(3))
    assert [request.total for request in made if request.request] == [A_YEN + B_YEN]
    assert requested("2024-05-28") == []


def test_a_payment_that_arrives_while_a_request_is_made_is_seen(ledger, mandates):
    payment = pay("2024-05-20", A_YEN, "A")
    made = request_debits(context_of(ledger), date(2024, 5, 27), progress=lambda _: ledger.append(payment))
    assert made.total == B_YEN


def test_a_spooled_request_keeps_its_order_and_leaves_over_what_no_file_holds(ledger, mandates, monkeypatch):
    monkeypatch.setattr("ledger.spool.ROWS_IN_MEMORY", 1)
    monkeypatch.setattr("gasledger.services.debit_requests._MAX_DEBITS", 2)
    meanwhile = [pay("2024-05-20", 583, "A"), mandate("CASH")]
    made = request_debits(context_of(ledger), date(2024, 5, 27), progress=lambda _: ledger.append(meanwhile))
    debits = [(stored.event["contract"], stored.event["amount"]) for stored in ledger.events(types=["debit_requested"])]
    assert (debits, made.total, made.left_over) == ([("A", 6000), ("B", B_YEN)], 6000 + B_YEN, 1)


def test_equal_rows_each_answer_a_debit_of_their_own(ledger, requested, result):
    ledger.append(read("2024-06-10", 60, "A"))
    ledger.run("2024-06-10")
    records = requested("2024-06-27")
    assert records[1] == records[2]
    assert result(answered(records, "010"), between=b"\r").json["appended"] == 3
    answers = [stored.event for stored in ledger.events(contract="A", types=["payment_received", "debit_failed"])]
    assert [(answer["type"], answer["invoice"]) for answer in answers] == [("debit_failed", 1), ("payment_received", 4)]


def test_a_result_pays_fails_and_frees_for_another_request(cli, ledger, requested, result):
    answer = answered(requested(), "01")
    assert failures(ledger) == []
    first = result(answer).json
    assert (first["appended"], first["collected_yen"], first["failed_yen"]) == (2, A_YEN, B_YEN)
    assert result(answer, between=b"").json["appended"] == 0
    (payment,) = (stored.event for stored in ledger.events(types=["payment_received"]))
    assert (payment["contract"], payment["date"], payment["amount"]) == ("A", DAY, A_YEN)
    assert payment["invoice"] == next(ledger.invoices("A")).number
    assert failures(ledger) == [("B", f"debit_failed/{DAY}")]
    assert [row["status"] for row in cli("debit", "list", 1, "--json").lines] == ["collected", "no_funds"]

    retry = requested("2024-06-10")
    assert (amounts(retry), retry[1][90:91]) == ([B_YEN], b"0")
    result(answered(retry, "0"))
    assert failures(ledger) == []
    assert [charge.kind for charge in ledger.statement("B").charges] == ["bill", "late_surcharge"]
    listed = [(row["status"], row["collected"], row["failed"]) for row in cli("debit", "list", "--json").lines]
    assert listed == [("answered", A_YEN, B_YEN), ("answered", B_YEN, 0)]
    ledger.verify()


def test_a_late_debit_day_is_not_the_customers_delay(ledger, requested, result):
    result(answered(requested("2024-06-10"), "00"))
    assert [charge.kind for charge in ledger.statement("A").charges] == ["bill"]


def test_what_is_not_the_banks_answer_is_refused(ledger, requested, result):
    records = requested()
    good, before = answered(records, "01"), ledger.position()
    other_amount = answered(
        [record.replace(b"0000006583", b"0000006584").replace(b"15006", b"15007") for record in records], "00"
    )
    for offered, cause in (
        (records, ":4: this is a request file"),
        (good[:-1], "cut short"),
        ([good[0], *good[2:]], ":3: the trailer has 2 requested"),
        ([good[0].replace(b"0527", b"0528"), *good[1:]], "no request is for the day 05/28"),
        ([b"121" + good[0][3:], *good[1:]], "not a direct debit"),
        ([record.decode("cp932").encode() for record in good], ":1: the record has"),
        (other_amount, ":3: request 1 has no debit of 6,584 yen"),
        ([b"contract,date,amount"], "not a Zengin file"),
    ):
        assert cause in result(offered, status=1).err
    assert ledger.position() == before
    # An editor may leave a line of spaces at the end.
    result([*good, b"  "])
    assert "another result" in result(answered(records, "00"), status=1).err


def test_a_result_that_fits_two_requests_needs_a_choice(requested, result):
    result(answered(requested(), "11"))
    second = answered(requested(), "00")
    assert "--request" in result(second, status=1).err
    assert result(second, "--request", 2).json["appended"] == 2


def test_only_an_unanswered_request_can_be_cancelled(cli, requested, result, tmp_path):
    first = requested()
    assert cli("debit", "cancel", 1, "--reason", "never sent", "--json").json["cancelled"] is True
    assert cli("debit", "cancel", 1, "--reason", "never sent", "--json").json["cancelled"] is False
    assert "was cancelled" in cli("debit", "file", 1, "-o", tmp_path / "f", status=1).err
    assert requested() == first
    assert result(answered(first, "00")).json["requests"] == [2]
    assert "has answered" in cli("debit", "cancel", 2, "--reason", "oops", status=1).err
    assert "no debit request 3" in cli("debit", "cancel", 3, "--reason", "oops", status=1).err


def test_money_from_a_cancelled_request_is_still_recorded(cli, requested, result):
    records = requested()
    cli("debit", "cancel", 1, "--reason", "thought it was not sent")
    finished = result(answered(records, "00"))
    assert finished.json["appended"] == 2 and "was cancelled" in finished.err


def test_an_ended_mandate_and_a_former_customers_are_not_used(ledger, requested):
    transfer = event("contract_transferred", "B", date="2024-05-20", customer={"name": "見本 次郎"})
    ledger.append([event("debit_mandate_ended", "A", date=DAY), transfer])
    assert requested() == []
    assert amounts(requested("2024-05-24")) == [A_YEN]


def test_only_what_is_owed_is_requested_and_a_new_account_is_flagged(ledger, requested, result):
    ledger.append(pay("2024-05-20", 583, "A"))
    records = requested()
    assert amounts(records) == [6000, B_YEN]
    result(answered(records, "10"))
    ledger.append(mandate("A", "2024-05-28", number="2222222"))
    (row,) = requested("2024-05-29")[1:-2]
    assert (row[43:50], row[90:91]) == (b"2222222", b"2")


def test_an_outstanding_debit_counts_against_what_is_owed(ledger, requested):
    requested()
    # The June bill, also 6,583 yen, is paid at the counter; the money settles May's, whose debit is under way.
    ledger.append([read("2024-06-10", 60, "A"), pay("2024-06-12", A_YEN, "A")])
    ledger.run("2024-06-10")
    assert requested("2024-06-27") == []


def test_a_request_needs_a_consignor_and_a_banking_day(cli, tmp_path):
    def refusal(day):
        return cli("debit", "request", "--date", day, "-o", tmp_path / "f", status=1).err

    assert "the next banking day is 2024-05-07" in refusal("2024-05-03")
    assert "debit_consignor_registered" in refusal(DAY)


def test_forget_erases_the_account(cli, ledger, url, requested, result, tmp_path):
    answer = answered(requested(), "00")
    result(answer)
    ledger.append(end("2024-05-10", contract="A"))
    ledger.run("2024-05-31")
    everything = (
        "SELECT string_agg(concat(payload, details), '') FROM events LEFT JOIN personal_details USING (position)"
    )
    assert '"0012345"' in sql(url, everything)[0][0]
    forget(context_of(ledger), "A")
    assert not any(detail in sql(url, everything)[0][0] for detail in ('"0012345"', "ｼﾞﾖｳ"))
    ledger.verify()
    assert "was forgotten" in cli("debit", "file", 1, "-o", tmp_path / "f", status=1).err
    assert result(answer).json["duplicates"] == 2


def test_the_examples_are_admitted_and_bad_accounts_are_not(ledger):
    ledger.append(start(contract="C-1001"))
    assert [ledger.append(example).appended for example in EXAMPLES] == [1] * len(EXAMPLES)
    with pytest.raises(Refused) as refusal:
        ledger.append(mandate("C-1001", number="123", holder="見本"))
    assert [fault.field for fault in refusal.value.faults] == ["account.account_number", "account.holder"]


def test_the_commands_speak_japanese_but_keep_their_json(cli, mandates, tmp_path, monkeypatch):
    monkeypatch.setenv("GASLEDGER_LANG", "ja")
    made = cli("debit", "request", "--date", DAY, "-o", tmp_path / "request.txt")
    assert f"振替請求1（振替日{DAY}、2件、{A_YEN + B_YEN:,}円）" in made.out and made.err.startswith("警告：")
    assert "顧客番号" in cli("debit", "list", 1).out
    assert cli("debit", "list", "--json").json["status"] == "outstanding"


def test_a_result_is_not_recorded_once_its_job_lock_is_lost(url, requested, result, monkeypatch):
    records, real = answered(requested(), "00"), debit_results.append

    def lose_the_lock_and_append(*arguments):
        held = "locktype = 'advisory' AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
        assert sql(url, f"SELECT pg_terminate_backend(pid, 60000) FROM pg_locks WHERE {held}") == [(True,)]
        return real(*arguments)

    monkeypatch.setattr(debit_results, "append", lose_the_lock_and_append)
    assert "not available" in result(records, status=1).err
    assert sql(url, "SELECT count(*) FROM events WHERE type = 'payment_received'") == [(0,)]
