"""The banks' direct-debit file (全銀 口座振替, type 91): records of 120 single bytes."""

import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from gasledger.files.source import name_of, opened
from ledger.errors import BadInput, NotAllowed
from ledger.events.debit import BankAccount, FailureCause
from projections.debits.requests import Debit, Request
from tariffs.base.values import quoted

RECORD_BYTES = 120
_MAX_FILE_BYTES = 400_000_000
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
_LINE = re.compile(rb"(?!\Z)([^\r\n]*)(?:\r\n?|\n|\Z)")
_FOLLOWERS = {"": "1", "1": "28", "2": "28", "8": "19", "9": "1"}
_RECORD_NAMES = {"1": "a header", "2": "a debit", "8": "a trailer", "9": "the end record"}


class ResultRow(NamedTuple):
    """`failure` is None for money collected. One short text holds the rest, since a file may have a million rows."""

    record: int
    says: str
    failure: FailureCause | None

    @property
    def customer_number(self) -> str:
        return self.says[:20]

    @property
    def amount(self) -> int:
        return int(self.says[20:30])

    @property
    def without_account(self) -> str:
        return self.says[:30]


def what_it_says(customer_number: str, amount: int, account: Iterable[str] = ()) -> str:
    """A row's `says` or, with no account, its `without_account`."""
    return f"{customer_number}{amount:010}{''.join(account)}"


class Result(NamedTuple):
    """The bank's answer to one request. The file gives the day as MMDD, with no year."""

    source: str
    record: int
    consignor_code: str
    month_and_day: str
    rows: list[ResultRow]


def request_records(request: Request, debits: Iterable[Debit], line_end: bytes = b"\r\n") -> Iterator[bytes]:
    def record(*fields: str) -> bytes:
        return "".join(fields).encode("cp932").ljust(RECORD_BYTES) + line_end

    made, ours = request.made, request.consignor.account
    consignor = request.consignor.consignor_code + _text(ours.holder, 40)
    yield record("1910", consignor, f"{made.debit_date:%m%d}", _branch(ours), _number(ours))
    for debit, mandate, _ in debits:
        if mandate.is_erased:
            raise NotAllowed(f"contract {quoted(debit.contract)} was forgotten, and its bank account with it")
        account = _branch(mandate.account) + " " * 4 + _number(mandate.account) + _text(mandate.account.holder, 30)
        yield record("2", account, f"{debit.amount:010}", _NEW_CODES[debit.account_status], debit.customer_number, "0")
    yield record("8", f"{made.count:06}", f"{made.total:012}", "0" * 36)
    yield record("9")


def _text(name: str | None, width: int) -> str:
    """Banks match a long name on its start."""
    return (name or "")[:width].ljust(width)


def _branch(account: BankAccount) -> str:
    return account.bank_code + _text(account.bank_name, 15) + account.branch_code + _text(account.branch_name, 15)


def _number(account: BankAccount) -> str:
    return _ACCOUNT_TYPES[account.account_type] + account.account_number


def read_results(path: Path) -> list[Result]:
    """A bank may put the answers to several requests in one file."""
    source, results, last = name_of(path), list[Result](), ""
    with opened(path) as file:
        content = file.read(_MAX_FILE_BYTES)
    for number, record in enumerate(_records(source, content), 1):
        place, kind = f"{source}:{number}", record[0]
        if kind not in _FOLLOWERS[last]:
            expected = " or ".join(_RECORD_NAMES[each] for each in _FOLLOWERS[last])
            raise BadInput(f"{place}: {expected} should come here, and the record starts with {quoted(kind)}")
        if kind == "1":
            if record[1:3] != "91":
                raise BadInput(f"{place}: this file is of type {quoted(record[1:3])}, not a direct debit (91)")
            code, day = _digits(place, "consignor code", record[4:14]), _digits(place, "debit day", record[54:58])
            results.append(Result(source, number, code, day, []))
        elif kind == "2":
            results[-1].rows.append(_row(place, number, record))
        elif kind == "8":
            _check_totals(place, record, results[-1].rows)
        last = kind
    if last != "9":
        raise BadInput(f"{source}: the file is cut short: it has no end record")
    return results


def _records(source: str, content: bytes) -> Iterator[str]:
    content = content.removeprefix(b"\xef\xbb\xbf").rstrip(b"\x1a\r\n")
    if not re.match(rb"1[0-9]{3}", content):
        raise BadInput(f"{source}: this is not a Zengin file in Shift_JIS (JIS X 0201): it has no header record")
    if b"\r" in content or b"\n" in content:
        lines = (line[1] for line in _LINE.finditer(content))
    else:
        lines = (content[start : start + RECORD_BYTES] for start in range(0, len(content), RECORD_BYTES))
    for number, line in enumerate(lines, 1):
        if len(line) > RECORD_BYTES:
            raise BadInput(
                f"{source}:{number}: the record has {len(line)} bytes, not {RECORD_BYTES}; use the bank's file unedited"
            )
        # Latin-1 keeps one character a byte. Editors and some transfers trim the filler.
        yield line.decode("latin-1").ljust(RECORD_BYTES)


def _digits(place: str, name: str, field: str) -> str:
    if not re.fullmatch(r"[0-9]+", field):
        raise BadInput(f"{place}: the {name} is {quoted(field)}, not digits; use the bank's file unedited")
    return field


def _row(place: str, number: int, record: str) -> ResultRow:
    if record[111] not in _RESULTS:
        raise BadInput(f"{place}: {quoted(record[111])} is not a result code ({', '.join(_RESULTS)})")
    amount, customer = _digits(place, "amount", record[80:90]), _digits(place, "customer number", record[91:111])
    says = what_it_says(customer, int(amount), (record[1:5], record[20:23], record[43:50]))
    return ResultRow(number, says, _RESULTS[record[111]])


def _check_totals(place: str, record: str, rows: list[ResultRow]) -> None:
    collected, failed = ([row for row in rows if bool(row.failure) is wanted] for wanted in (False, True))
    # In a request every row also says 0, collected. Only these totals tell that the bank has been at work.
    if rows and not failed and not record[19:55].strip("0 "):
        raise BadInput(f"{place}: this is a request file, not the bank's result: its result totals are all zero")
    for name, start, counted in (("requested", 1, rows), ("collected", 19, collected), ("failed", 37, failed)):
        figures = _digits(place, f"{name} total", record[start : start + 18])
        stated, found = (int(figures[:6]), int(figures[6:])), (len(counted), sum(row.amount for row in counted))
        if stated != found:
            raise BadInput(
                f"{place}: the trailer has {stated[0]:,} {name} for {stated[1]:,} yen,"
                f" and the rows have {found[0]:,} for {found[1]:,}"
            )
