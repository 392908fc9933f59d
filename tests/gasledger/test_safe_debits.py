"""Debits take no more than is owed, from no one else, through the right bank. Each bill is 6,583 yen."""

import json
from pathlib import Path

import pytest

from gasledger import BadInput, NotAllowed, Refused
from gasledger.api import context_of
from gasledger.services import debit_requests
from gasledger.services.forget import forget
from tests.support.events import TSUYAMA, averages, corrected, end, event, one_off, pay, read, start, void
from tests.support.mandates import ACCOUNT, mandate
from tests.support.money_files import answered, consignor

BILL, DAY = 6_583, "2024-05-27"


def household(name, **account):
    given = mandate("2024-04-11", name)
    return [start(contract=name), read("2024-05-10", 30, name), given | {"account": given["account"] | account}]


def billed(ledger, *events):
    ledger.append(events)
    ledger.run("2024-05-10")


def asked(ledger, day=DAY, **options):
    return [(row.contract, row.amount) for row in ledger.request_debits(day, dry_run=True, **options).rows]


def collect(ledger, path, rows=slice(None)):
    head, *data, trailer, last = Path(path).read_bytes().splitlines()
    records = answered([head, *data[rows], trailer, last], "0" * len(data[rows]))
    (result := Path(path).with_suffix(".result")).write_bytes(b"\n".join(records))
    return ledger.import_debit_results(result)


def test_no_more_is_asked_for_than_is_known_to_be_owed(ledger):
    misread, held, raised = household("misread"), household("voided"), household("raised")
    billed(ledger, consignor(), *misread, *held, *raised, *household("credit"))
    ledger.append([corrected(misread[1], index=20), read("2024-05-25", 90, "misread"), void(held[1])])
    ledger.append([corrected(raised[1], index=40), one_off("2024-05-20", -583, "credit")])
    # 20 m³ cost 2,904 + 2,452.96.
    assert asked(ledger) == [("credit", 6_000), ("misread", 5_356), ("raised", BILL)]


def test_a_price_that_is_corrected_while_the_request_is_made_counts(ledger, monkeypatch):
    (prices,) = averages("2024-05", lng=90_000)
    billed(ledger, consignor(), prices, start(TSUYAMA), read("2024-05-10", 30), mandate("2024-04-11"))
    lower, real = corrected(prices, lng=80_000), debit_requests.debtors_with_mandates
    monkeypatch.setattr(debit_requests, "debtors_with_mandates", lambda on: ledger.append(lower) and real(on))
    assert ledger.request_debits(DAY).total == ledger.statement("C").balance < next(ledger.invoices()).total


def test_an_earlier_holders_invoice_is_listed_and_taken_only_if_an_operator_says_so(ledger, cli):
    billed(ledger, consignor(), start(), read("2024-05-10", 30))
    transfer = event("contract_transferred", date="2024-05-11", customer={"name": "架空 新子"})
    ledger.append([transfer, mandate("2024-05-12"), read("2024-06-10", 60)])
    ledger.run("2024-06-10")
    made = json.loads(cli("debit", "request", "--date", "2024-06-27", "--dry-run", "--json").out)
    assert [[(row["invoice"], row["left_out"]) for row in made[name]] for name in ("rows", "left_out")] == [
        [(2, None)],
        [(1, "earlier_holder")],
    ]
    assert len(asked(ledger, "2024-06-27", earlier_holders=True)) == 2


def test_each_bank_has_its_file_and_answers_by_itself(ledger, tmp_path):
    passbook = {"bank_code": "9900", "branch_code": "10290", "account_number": "12345671", "holder": "ｶｦﾙ"}
    banks = consignor("0001", "0000000001", banks=["0001"]), consignor("9900", "0000000002", banks=["9900"])
    billed(ledger, *banks, *household("A"), *household("P", **passbook), *household("X", bank_code="0005"))
    assert asked(ledger, banks=["9900"]) == [("P", BILL)]
    made = ledger.request_debits(DAY, tmp_path / "out.txt")
    assert [(Path(one.path).name, one.debits) for one in made.requests] == [
        ("out-0001-1.txt", 1),
        ("out-9900-2.txt", 1),
    ]
    assert [(row.contract, row.left_out) for row in made.left_out] == [("X", "no_consignor")]
    row = Path(made.requests[1].path).read_bytes().splitlines()[1].decode("cp932")
    assert (row[1:5], row[20:23], row[43:53]) == ("9900", "029", "1234567ｶｵﾙ")
    assert collect(ledger, made.requests[1].path).collected == 1
    assert [request.status for request in ledger.debit_requests()] == ["outstanding", "answered"]
    ledger.append(consignor())
    assert asked(ledger) == [("X", BILL)]


def test_an_agent_may_answer_bank_by_bank_but_not_for_a_part_of_one(ledger, tmp_path):
    billed(ledger, consignor(), *household("A"), *household("B"), *household("X", bank_code="0005"))
    ledger.request_debits(DAY, path := tmp_path / "out.txt")
    with pytest.raises(BadInput, match="request 1"):
        collect(ledger, path, slice(1, 3))
    assert [collect(ledger, path, rows).collected for rows in (slice(2, 3), slice(2))] == [1, 2]


def test_a_passbook_can_be_imported_and_a_wrong_one_is_refused(ledger, tmp_path):
    ledger.append(start())
    (path := tmp_path / "m.csv").write_text("契約番号,振替開始日,記号,番号,口座名義\nC,2024/4/11,10290,345671,ミホン\n")
    ledger.import_table("mandates", path)
    account = next(ledger.events(types=["debit_mandate_given"])).event["account"]
    assert [account[name] for name in ACCOUNT] == ["9900", "029", "ordinary", "0034567"]
    path.write_text("契約番号,振替開始日,記号,番号,口座名義\nC,2024/5/11,10290,345672,ミホン\n")
    with pytest.raises(Refused, match="ends with 1"):
        ledger.import_table("mandates", path)


def test_whatever_happens_meanwhile_is_refused_or_noticed_and_blocks_no_result(ledger, tmp_path):
    own = {name: household(name) for name in ("paid", "fell", "ended", "moved", "left", "lost", "quiet", "void")}
    billed(ledger, consignor(), *(sent for events in own.values() for sent in events))
    ledger.request_debits(DAY, path := tmp_path / "out.txt")
    changes = [
        corrected(own["fell"][1], index=20),
        event("debit_mandate_ended", "ended", date="2024-05-20"),
        event("contract_transferred", "moved", date="2024-05-20", customer={"name": "架空 新子"}),
        end("2024-05-10", contract="left"),
        event("debt_written_off", "lost", date="2024-05-20", amount=BILL, reason="no contact"),
    ]
    for change in changes:
        assert "debit_outstanding" in [warning.code for warning in ledger.append(change).warnings]
    ledger.append([pay("2024-05-20", BILL, "paid"), pay("2024-05-20", BILL, "left"), read("2024-05-25", 40, "quiet")])
    with pytest.raises(Refused, match="at the bank"):
        ledger.append(map(void, own["void"]))
    with pytest.raises(NotAllowed, match="at the bank"):
        forget(context_of(ledger), "left")

    def noticed():
        return {item.contract for item in ledger.attention() if item.reason == "debit_at_bank"}

    assert noticed() == own.keys() - {"quiet", "void"}
    ledger.cancel_debit_request(1, "never sent")
    assert noticed() == set()
    ledger.append(map(void, own["void"]))
    assert (collect(ledger, path).collected, ledger.statement("lost").recovered) == (len(own), BILL)


def test_a_collected_debit_that_is_returned_is_asked_for_again(ledger, tmp_path):
    billed(ledger, consignor(), *household("C"))
    ledger.request_debits(DAY, path := tmp_path / "out.txt")
    collect(ledger, path)
    ledger.append(event("payment_returned", date="2024-05-29", payment="debit/1/1", reason="disputed"))
    assert ([row.status for row in ledger.debits(1)], asked(ledger, "2024-06-10")) == (["returned"], [("C", BILL)])


def test_a_debit_after_a_returned_one_is_late_through_the_customer(ledger, tmp_path):
    billed(ledger, consignor(), *household("C"))
    ledger.request_debits(DAY, first := tmp_path / "first.txt")
    collect(ledger, first)
    ledger.append(event("payment_returned", date="2024-05-29", payment="debit/1/1", reason="disputed"))
    ledger.request_debits("2024-06-27", second := tmp_path / "second.txt")
    collect(ledger, second)
    assert [charge.kind for charge in ledger.statement("C").charges] == ["bill", "late_surcharge"]
