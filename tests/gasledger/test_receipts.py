"""Money from a bank, and suspense. A, B and C are invoiced 6,583 yen each, as invoices 1, 2 and 3, due by 30 May."""

import json

import pytest

from gasledger import BadInput, NotAllowed, Refused
from gasledger.api import context_of
from gasledger.files import cells
from gasledger.services.forget import forget
from projections.read_models import payers
from tests.support.books import assert_books_equal_a_replay, balances, month_of_books
from tests.support.events import corrected, end, event, pay, read, start, void
from tests.support.money_files import notice_file, statement_file, transfer
from tests.support.races import after_first_judgement
from tests.support.servers import sql
from tests.support.stories import day_of

BILL, DAY = 6_583, "2024-05-28"
KANA = {"A": "みほん たろう", "B": "カクウ ハナコ", "C": "カブシキガイシャ レイジ"}


@pytest.fixture
def billed(ledger):
    for number, (name, kana) in enumerate(KANA.items(), 1001):
        customer = {"name": f"架空 {name}", "kana": kana, "id": f"00{number}"}
        ledger.append([start(contract=name, customer=customer), read("2024-05-10", 30, name)])
    ledger.run("2024-05-10")
    return ledger


@pytest.fixture
def bank(billed, tmp_path):
    def send(content, **options):
        (path := tmp_path / "bank.dat").write_bytes(content)
        return billed.import_bank_receipts(path, **options)

    return send


def owed(ledger):
    return {statement.contract: statement.balance for statement in ledger.statements()}


def receipt(amount=BILL, name="ﾌﾒｲ ｼﾞﾛｳ"):
    return event("unidentified_receipt_recorded", None, date=DAY, amount=amount, payer={"name": name})


def faults_of(ledger, events):
    with pytest.raises(Refused) as refusal:
        ledger.append(events)
    return [(fault.field, fault.code) for fault in refusal.value.faults]


def test_only_what_identifies_one_contract_is_matched(billed, bank):
    billed.append(event("payer_registered", "C", date=DAY, payer={"code": "7700001"}))
    cases = [
        (transfer(DAY, BILL, "2 ﾀﾞﾚｶ"), "B"),
        (transfer(DAY, BILL, "ﾀﾞﾚｶ", edi="INV-3"), "C"),
        (transfer(DAY, 100, "1001ﾐﾎﾝ ﾀﾛｳ"), "A"),
        (transfer(DAY, BILL, "ﾀﾞﾚｶ", code="1002"), "B"),
        (transfer(DAY, 200, "ﾀﾞﾚｶ", code="7700001"), "C"),
        # The name and the amount alone; a number with another's name and an odd amount; two numbers that disagree.
        (transfer(DAY, BILL, "ﾐﾎﾝ ﾀﾛｳ"), None),
        (transfer(DAY, 300, "1001 ﾔﾏﾀﾞ"), None),
        (transfer(DAY, BILL, "1 ﾐﾎﾝ", code="7700001"), None),
    ]
    after = billed.position()
    result = bank(notice_file([row for row, _ in cases]))
    assert [stored.contract for stored in billed.events(after=after)] == [contract for _, contract in cases]
    assert (result.matched, result.unidentified, result.unidentified_yen) == (5, 3, 2 * BILL + 300)
    books = balances(billed)
    assert (books["cash"], books["suspense"]) == (5 * BILL + 600, -2 * BILL - 300)


def test_a_confirmed_payer_counts_from_the_day_the_money_came_and_is_remembered(billed, bank, cli):
    bank(notice_file([transfer(DAY, BILL, "ｶ)ﾚｲｼﾞ")]))
    row = json.loads(cli("report", "suspense", "--json").out)
    assert (row["suggestions"], row["grounds"].split(";")[0]) == ("C A B", "C: a similar name, it owes this amount")
    billed.append(assigned := pay("2024-06-20", BILL, "C", receipt=row["receipt"]))
    assert (owed(billed)["C"], billed.append(assigned).duplicates, list(billed.report("suspense"))) == (0, 1, [])
    assert [len(list(billed.report("suspense", as_of=day))) for day in ("2024-05-27", "2024-06-19")] == [0, 1]
    assert bank(notice_file([transfer("2024-06-28", 1, "ｶ)ﾚｲｼﾞ")])).matched == 1
    # Once it has paid for two contracts, the name no longer tells which.
    billed.append(second := receipt(500, "カ）レイジ"))
    cli("suspense", "assign", second["id"], "A", "--amount", 200)
    assert bank(notice_file([transfer("2024-06-29", 1, "ｶ)ﾚｲｼﾞ")])).matched == 0
    assert [row.left for row in billed.report("suspense")] == [300, 1]


def test_a_name_is_looked_at_only_if_no_number_holds(billed, bank, monkeypatch):
    billed.append(event("payer_registered", "C", date=DAY, payer={"name": "ﾀﾞﾚｶ"}))
    looked_at, kana_of = set(), payers.kana_of
    monkeypatch.setattr(payers, "kana_of", lambda connection, ids: looked_at.update(ids) or kana_of(connection, ids))
    bank(notice_file([transfer(DAY, BILL, "2 ﾀﾞﾚｶ")]))
    assert looked_at == {"B"}
    # Invoice 1 is for another amount, and its customer has another name.
    bank(notice_file([transfer(DAY, 83, "1 ﾀﾞﾚｶ")]))
    assert owed(billed) == {"A": BILL, "B": 0, "C": 6_500}


def test_a_remembered_payer_who_has_moved_out_and_owes_nothing_is_not_matched(billed, bank):
    billed.append([first := receipt(), pay(DAY, BILL, "A", receipt=first["id"]), end("2024-05-10", contract="A")])
    assert bank(notice_file([transfer("2024-06-28", 5_000, "ﾌﾒｲ ｼﾞﾛｳ")])).unidentified == 1


def test_a_receipt_is_never_assigned_for_more_than_it_was(billed):
    billed.append(money := receipt(1_000))
    part = pay(DAY, 600, "A", receipt=money["id"])
    assert faults_of(billed, [part, pay(DAY, 401, "B", receipt=money["id"])]) == [("amount", "bad_receipt")]
    assert faults_of(billed, part | {"date": "2024-05-27"}) == [("date", "bad_receipt")]
    assert faults_of(billed, part | {"receipt": "none"}) == [("receipt", "bad_receipt")]
    with after_first_judgement(lambda: billed.append(part)):
        assert faults_of(billed, pay(DAY, 401, "B", receipt=money["id"])) == [("amount", "bad_receipt")]
    assert [code for _, code in faults_of(billed, void(money))] == ["bad_receipt"]
    assert [code for _, code in faults_of(billed, corrected(money, amount=500))] == ["bad_receipt"]
    billed.append([undone := void(part), pay(DAY, 1_000, "B", receipt=money["id"])])
    billed.append(other := pay(DAY, 1, "A"))
    assert [code for _, code in faults_of(billed, corrected(undone, event=other["id"]))] == ["bad_receipt"]


def test_a_closed_month_keeps_its_suspense_and_the_export_verifies(billed, cli, api, tmp_path):
    billed.append([kept := receipt(), wrong := receipt(70)])
    assert billed.close_month("2024-05").unidentified_yen == BILL + 70
    may = month_of_books(billed, "2024-05")
    billed.assign_receipt(kept["id"], "A")
    billed.append(corrected(wrong, amount=7))
    assert month_of_books(billed, "2024-05") == may
    assert balances(billed, month="2024-06") == {"cash": -63, "receivables": -BILL, "suspense": BILL + 63}
    assert api("/v1/reports/journal?limit=1").json()["postings"][0]["event"] == kept["id"]
    assert_books_equal_a_replay(billed, day_of({"date": "2024-06-30"}), None)
    billed.close_month("2024-06")
    cli("export", tmp_path / "log.jsonl")
    cli("verify", tmp_path / "log.jsonl")
    assert billed.verify().invoices == 3


def test_files_that_overlap_add_nothing_and_equal_transfers_stay_two(billed, bank):
    first, second = transfer(DAY, 500), transfer("2024-05-29", 700, "2 ｶｸｳ ﾊﾅｺ")
    assert bank(notice_file([first, first], between=b"")).appended == 2
    assert bank(notice_file([first, second, first], day=lambda day: day[2:].replace("-", ""))).appended == 1
    assert bank(statement_file([second | {"ref": 9}, first, first, first])).appended == 1
    table = "取引日,摘要,お支払金額,お預り金額,残高\n2024/5/28,振込 ミホン　タロウ,,￥500-,1\n2024/5/29,手数料,110,,1\n"
    again = bank(table.encode("cp932"))
    assert (again.appended, again.duplicates, len(again.passed_over), balances(billed)["cash"]) == (0, 1, 1, 2_200)


def test_references_tell_equal_transfers_apart_unless_the_bank_numbers_each_file_anew(bank):
    first, second = transfer(DAY, 500, ref=1), transfer(DAY, 900, ref=2)
    assert bank(notice_file([first, second])).appended == 2
    assert bank(notice_file([first | {"ref": 3}])).appended == 1
    assert bank(notice_file([second | {"ref": 1}])).appended == 0


def test_a_row_that_the_next_file_numbers_anew_is_not_doubled(billed, bank):
    first, second, third = transfer("2024-05-27", 100), transfer(DAY, 20), transfer("2024-05-29", 3)
    bank(notice_file([first | {"ref": 1}, second | {"ref": 2}]))
    bank(notice_file([second | {"ref": 1}, third | {"ref": 2}]))
    assert balances(billed)["cash"] == 123


def test_a_reference_that_a_spreadsheet_rewrote_is_the_same(bank):
    files = [f"date,amount,reference\n{DAY},500,{written}\n".encode() for written in ("00101", "101", "101.0")]
    assert [bank(file).appended for file in files] == [1, 0, 0]


def test_the_way_in_which_money_came_is_no_payer(billed, bank):
    bank("取引日,摘要,入金額\n2024/5/27,ＡＴＭ入金,500\n".encode())
    billed.assign_receipt(next(billed.report("suspense")).receipt, "A")
    assert bank(f"取引日,摘要,入金額\n{DAY},ＡＴＭ入金,700\n{DAY},振込1,{BILL}\n".encode()).unidentified == 2
    bank(f"取引日,取引内容,摘要,入金額\n{DAY},振込入金,2 ｶｸｳ ﾊﾅｺ,{BILL}\n".encode())
    assert owed(billed) == {"A": BILL - 500, "B": 0, "C": BILL}


@pytest.mark.parametrize(
    ("heading", "ordinary", "other", "cash"),
    [
        ("取引区分", "振込", "振替支払い", 500),
        ("区分", "入金", "出金", 500),
        ("入払区分", "振替入金", "支払い", 500),
        ("取消区分", "", "1", 0),
        ("取引区分", "振込", "振込取消", 0),
    ],
)
def test_a_tables_money_out_and_cancellations_are_no_receipts(billed, bank, heading, ordinary, other, cash):
    table = f"日付,振込依頼人名,金額,{heading}\n{DAY},ﾌﾒｲ,500,{ordinary}\n{DAY},ﾌﾒｲ,500,{other}\n"
    assert [warning.code for warning in bank(table.encode()).warnings] == ["maybe_taken_back"] * bool(cash)
    assert balances(billed).get("cash", 0) == cash


def test_a_cancellation_voids_no_other_equal_transfer(billed, bank):
    april, kept, wrong = transfer("2024-04-30", 500, ref=5), transfer(DAY, 500, ref=6), transfer(DAY, 500, ref=7)
    bank(notice_file([april]))
    assert bank(notice_file([wrong | {"withdrawn": True}])).withdrawn == 0
    bank(notice_file([kept, wrong]))
    billed.append(void({"id": list(billed.events())[-1].id}))
    assert [warning.code for warning in bank(notice_file([wrong | {"withdrawn": True}])).warnings] == [
        "unknown_receipt"
    ]
    assert balances(billed)["cash"] == 1_000


def test_a_cancellation_of_a_payment_that_was_corrected_and_voided_blocks_no_file(billed, bank):
    bank(notice_file([row := transfer(DAY, BILL, "1 ﾐﾎﾝ ﾀﾛｳ")]))
    billed.append([correction := corrected(pay(DAY, BILL, "A") | {"id": list(billed.events())[-1].id})])
    billed.append(void(correction))
    bank(notice_file([row | {"withdrawn": True}, transfer(DAY, 40)]))
    assert balances(billed)["cash"] == 40


@pytest.mark.parametrize("counts_withdrawn", [False, True])
def test_a_cancellation_withdraws_its_row_even_after_it_was_assigned(billed, bank, counts_withdrawn):
    matched, unknown = transfer(DAY, BILL, "1 ﾐﾎﾝ ﾀﾛｳ"), transfer(DAY, 900, "ﾌﾒｲ")
    bank(notice_file([unknown]))
    billed.assign_receipt(next(billed.report("suspense")).receipt, "B")
    rows = [matched, matched | {"withdrawn": True}, unknown | {"day": "2024-05-29", "withdrawn": True}]
    result = bank(file := notice_file(rows, counts_withdrawn=counts_withdrawn))
    assert (result.withdrawn, [warning.code for warning in result.warnings]) == (2, ["also_voided"])
    again = bank(file)
    assert (again.appended, again.warnings, set(owed(billed).values())) == (0, (), {BILL})
    assert "cash" not in balances(billed)
    assert [each.code for each in bank(notice_file([unknown])).warnings] == ["voided"]


def test_a_statement_counts_no_interest_and_no_total_twice(billed, bank):
    rows = [
        transfer(DAY, BILL, "1 ﾐﾎﾝ ﾀﾛｳ"),
        wrong := transfer(DAY, 40),
        wrong | {"kind": 19, "out": True},
        transfer(DAY, 3, "", kind=14, note="ﾘｿｸ"),
        transfer(DAY, 90_000, "ｺｳｻﾞﾌﾘｶｴ", kind=14),
        transfer(DAY, 80_000, "ｶ)ﾃﾞﾝｻﾝｼｽﾃﾑ"),
        transfer(DAY, 110, "", out=True),
    ]
    assert (len(bank(statement_file(rows)).passed_over), balances(billed)["cash"]) == (4, BILL)


@pytest.mark.parametrize(
    ("old", "new", "said"),
    [
        (b"8000001000000000500", b"8000001000000000501", "bank.dat:3: .*501"),
        (b"8000001", b"8000002", "bank.dat:3"),
        (b"060528060528", b"061301060528", "bank.dat:2: the booking day"),
        (b"1010", b"1910", "type '91'"),
        (b"\r\n9", b"\r\n ", "bank.dat"),
    ],
)
def test_a_damaged_file_is_refused_whole(billed, bank, old, new, said):
    before = billed.position()
    with pytest.raises(BadInput, match=said):
        bank(notice_file([transfer(DAY, 500)]).replace(old, new, 1))
    assert billed.position() == before


def test_a_mended_row_is_not_taken_for_its_equal(billed, bank, tmp_path):
    table = "date,amount,payer\n2024-05-28,500,ﾌﾒｲ\n2024-05-32,500,ﾌﾒｲ\n".encode()
    with pytest.raises(Refused, match=r"bank\.dat:3: date"):
        bank(table)
    assert bank(table, skip_bad=True).rejected == 1
    mended = (tmp_path / "bank.rejects.csv").read_bytes().replace(b",2024-05-32,", b",2024-05-28,")
    assert (bank(mended).appended, bank(mended).appended, balances(billed)["cash"]) == (1, 0, 1_000)


def test_a_file_can_be_sent_over_http_by_a_writer(billed, api):
    file = notice_file([transfer(DAY, BILL, "1 ﾐﾎﾝ ﾀﾛｳ"), transfer(DAY, 5)])
    api("/v1/bank-receipts", file, role="auditor", status=403)
    assert api("/v1/bank-receipts", file, role="writer").json()["matched_yen"] == BILL
    (row,) = api("/v1/reports/suspense").json()["receipts"]
    api("/v1/suspense/erasures", {"receipt": row["receipt"]}, status=403)
    part, rest = ({"receipt": row["receipt"], "contract": "B", "id": name} for name in ("part", "rest"))
    for body in (part | {"amount": 2}, rest):
        assert [api("/v1/suspense/assignments", body).json()["appended"] for _ in range(2)] == [1, 0]
    api("/v1/suspense/assignments", part | {"amount": 1}, status=409)
    # 2 yen, and the 5 − 2 that were left.
    assert [each.event["amount"] for each in billed.events(contract="B", types=["payment_received"])] == [2, 3]


def test_payers_are_erased_with_their_contract_or_by_themselves(billed, url):
    ours, stray = receipt(), receipt(5, "ﾖｿﾉ ﾋﾄ")
    billed.append([ours, stray, pay(DAY, BILL, "A", receipt=ours["id"]), end("2024-05-10", contract="A")])
    with pytest.raises(NotAllowed):
        billed.forget_receipt(stray["id"])
    billed.append(void(stray))
    assert (forget(context_of(billed), "A").erased, billed.forget_receipt(stray["id"])) == (2, 1)
    assert sql(url, "SELECT count(*) FROM personal_details WHERE details::text ~ 'ﾌﾒｲ|ﾖｿﾉ'") == [(0,)]
    assert (billed.verify().invoices, billed.append(ours).duplicates) == (3, 1)


def test_payments_may_name_only_an_invoice_and_doubtful_ones_get_a_warning(billed, tmp_path):
    (path := tmp_path / "p.csv").write_text("invoice,date,amount\n2,2024/5/20,6.583E+03\n3,2014/5/20,1\n")
    assert [(each.line, each.code) for each in billed.import_table("payments", path).warnings] == [(3, "before_start")]
    assert owed(billed) == {"A": BILL, "B": 0, "C": BILL - 1}
    billed.append(void({"id": "payment/B/2024-05-20/6583/invoice-2/1"}))
    assert [(each.line, each.code) for each in billed.import_table("payments", path).warnings] == [(2, "voided")]
    path.write_text("invoice,date,amount\n9,2024/5/20,1\n")
    with pytest.raises(Refused, match=r"p\.csv:2: invoice: .*no invoice 9"):
        billed.import_table("payments", path)


def test_amounts_are_read_where_they_are_exact():
    for written in ("￥7,074-", "¥7,074.-", "\\7074-", "7.074E+03", "7.07400e+03", "金7,074円也"):
        assert (cells.yen(written), cells.signed_yen(written)) == (7_074, 7_074)
    for written in ("7.07E+03", "7E+03", "7.0745E+03", "7,074-"):
        with pytest.raises(ValueError, match=r"E\+03|not a number"):
            cells.yen(written)


def test_a_return_needs_its_payment_and_is_booked_on_its_own_day(billed):
    billed.append(paid := pay(DAY, BILL, "A"))
    back = event("payment_returned", "A", date="2024-06-03", payment=paid["id"], reason="bounced")
    assert faults_of(billed, back | {"contract": "B"}) == [("payment", "bad_target")]
    assert faults_of(billed, back | {"date": "2024-05-27"}) == [("date", "bad_target")]
    assert balances(billed)["cash"] == BILL
    billed.append(back)
    assert faults_of(billed, back | {"id": "again"}) == [("payment", "contradiction")]
    assert faults_of(billed, void(paid)) == [("event", "bad_target")]
    assert balances(billed, month="2024-06") == {"cash": -BILL, "receivables": BILL}
    assert [row.days_1_30 for row in billed.receivables("A", as_of="2024-06-03")] == [BILL]


def test_money_for_a_written_off_invoice_is_a_recovery_in_the_books_too(billed):
    lost = event("debt_written_off", "A", date="2024-06-01", amount=BILL, reason="no contact")
    billed.append([lost, read("2024-06-10", 60, "A")])
    billed.run("2024-06-10")
    billed.append(pay("2024-06-20", 7_000, "A", invoice=1))
    statement = billed.statement("A")
    assert (statement.recovered, statement.balance, statement.invoiced_balance) == (BILL, BILL - 417, BILL - 417)
    assert (balances(billed)["recoveries"], next(billed.receivables("A")).total) == (-BILL, BILL - 417)
    billed.close_month("2024-06")
    billed.append(event("rules_adopted", None, edition=1, effective="2024-06-15"))
    assert balances(billed, month="2024-07") == {"receivables": -BILL, "recoveries": BILL}
    assert (billed.statement("A").balance, billed.verify().invoices) == (-417, 4)
