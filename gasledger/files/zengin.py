"""The banks' direct-debit file (全銀 口座振替, type 91): records of 120 single bytes."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from gasledger.files.grid import seekable
from gasledger.files.source import Source
from gasledger.files.zengin_records import check_total, content_of, digits, records
from ledger.errors import BadInput, NotAllowed
from ledger.events.debit import BankAccount, FailureCause
from projections.debits.requests import Debit, Request
from tariffs.base.messages import Message, located
from tariffs.base.values import quoted

RECORD_BYTES = 120
_ACCOUNT_TYPES = {"ordinary": "1", "current": "2", "tax_reserve": "3", "other": "9"}
_NEW_CODES = {"first_debit": "1", "changed": "2", "unchanged": "0"}
_RESULTS: dict[str, FailureCause | None] = {
    "0": None,
    "1": "no_funds",
    "2": "no_account",
    "3": "stopped_by_holder",
    "4": "no_mandate",
    "8": "stopped_by_company",
    "9": "other",
}
_NOT_IN_PLACE_NAMES = re.compile(r"[ ().ｦ]")


class ResultRow(NamedTuple):
    """The bank's answer for one debit. `failure` is None for money collected.

    `key` holds the customer number, the amount and the account in one short text, since a file may have a million rows.
    """

    record: int
    key: str
    failure: FailureCause | None

    @property
    def customer_number(self) -> str:
        return self.key[:20]

    @property
    def amount(self) -> int:
        return int(self.key[20:30])

    @property
    def bank_code(self) -> str:
        return self.key[30:34]

    @property
    def key_without_account(self) -> str:
        return self.key[:30]


def row_key(customer_number: str, amount: int, account: Iterable[str] = ()) -> str:
    """Return the `key` of the row that answers a debit or, with no account, its `key_without_account`."""
    return f"{customer_number}{amount:010}{''.join(account)}"


class Result(NamedTuple):
    """The bank's answer to one request. The file gives the day as MMDD, with no year."""

    source: str
    record: int
    consignor_code: str
    month_and_day: str
    rows: list[ResultRow]


def request_records(request: Request, debits: Iterable[Debit], line_end: bytes = b"\r\n") -> Iterator[bytes]:
    """Yield the records of a request's file: the header, one for each debit, the trailer and the end."""

    def record(*fields: str) -> bytes:
        return "".join(fields).encode("cp932").ljust(RECORD_BYTES) + line_end

    made, ours = request.made, request.consignor.account
    if made.strict_characters:
        # The account that receives has no code for 納税準備.
        ours = _strict(
            ours if ours.account_type != "tax_reserve" else ours.model_copy(update={"account_type": "other"})
        )
    consignor = request.consignor.consignor_code + _text(ours.holder, 40)
    yield record("1910", consignor, f"{made.debit_date:%m%d}", _branch(ours), _number(ours))
    for debit, mandate in debits:
        if mandate.is_erased:
            raise NotAllowed(Message("debit.account_forgotten", contract=quoted(debit.contract)))
        theirs = _strict(mandate.account) if made.strict_characters else mandate.account
        account = _branch(theirs) + " " * 4 + _number(theirs) + _text(theirs.holder, 30)
        yield record("2", account, f"{debit.amount:010}", _NEW_CODES[debit.account_status], debit.customer_number, "0")
    yield record("8", f"{made.count:06}", f"{made.total:012}", "0" * 36)
    yield record("9")


def _strict(account: BankAccount) -> BankAccount:
    """Return an account with ｵ for ｦ, and with no sign but the hyphen in the names of its bank and branch."""
    names = {"bank_name": account.bank_name or "", "branch_name": account.branch_name or ""}
    if "ｦ" not in account.holder and not _NOT_IN_PLACE_NAMES.search("".join(names.values())):
        return account
    spelled = {field: _NOT_IN_PLACE_NAMES.sub("", name.replace("ｦ", "ｵ")) for field, name in names.items()}
    return account.model_copy(update=spelled | {"holder": account.holder.replace("ｦ", "ｵ")})


def _text(name: str | None, width: int) -> str:
    """Pad or cut a name to its field. Banks match a long name on its start."""
    return (name or "")[:width].ljust(width)


def _branch(account: BankAccount) -> str:
    return account.bank_code + _text(account.bank_name, 15) + account.branch_code + _text(account.branch_name, 15)


def _number(account: BankAccount) -> str:
    return _ACCOUNT_TYPES[account.account_type] + account.account_number


def read_results(path: Source) -> list[Result]:
    """Read a result file. A bank may put the answers to several requests in one file."""
    results = list[Result]()
    with seekable(path) as (source, file):
        content = content_of(source, file)
    for number, record in records(source, content, RECORD_BYTES):
        place, kind = f"{source}:{number}", record[0]
        if kind == "1":
            if record[1:3] != "91":
                raise BadInput(located(place, Message("zengin.not_a_debit_file", type=quoted(record[1:3]))))
            code = digits(place, "zengin.consignor_code", record[4:14])
            day = digits(place, "zengin.debit_day", record[54:58])
            results.append(Result(source=source, record=number, consignor_code=code, month_and_day=day, rows=[]))
        elif kind == "2":
            results[-1].rows.append(_row(place, number, record))
        elif kind == "8":
            _check_totals(place, record, results[-1].rows)
    return results


def _row(place: str, number: int, record: str) -> ResultRow:
    if record[111] not in _RESULTS:
        cause = Message("zengin.not_a_result_code", value=quoted(record[111]), codes=list(_RESULTS))
        raise BadInput(located(place, cause))
    amount = digits(place, "zengin.amount", record[80:90])
    customer = digits(place, "zengin.customer_number", record[91:111])
    key = row_key(customer, int(amount), (record[1:5], record[20:23], record[43:50]))
    return ResultRow(number, key, _RESULTS[record[111]])


def _check_totals(place: str, record: str, rows: list[ResultRow]) -> None:
    collected, failed = ([row for row in rows if bool(row.failure) is wanted] for wanted in (False, True))
    # In a request every row also says 0, collected. Only these totals tell that the bank has been at work.
    if rows and not failed and not record[19:55].strip("0 "):
        raise BadInput(located(place, Message("zengin.not_a_result")))
    totals = (("zengin.requested", 1, rows), ("zengin.collected", 19, collected), ("zengin.failed", 37, failed))
    for name_code, start, counted in totals:
        check_total(place, Message(name_code), record[start : start + 18], [row.amount for row in counted])
