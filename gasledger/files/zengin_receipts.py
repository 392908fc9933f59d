"""The banks' files of incoming money (全銀): type 01 (振込入金通知) and type 03 (入出金取引明細)."""

import re
from contextlib import suppress
from datetime import date
from functools import lru_cache

from gasledger.files.kinds.bank_receipts import BankRow, Movement
from gasledger.files.zengin_records import check_total, digits, records
from ledger.errors import BadInput
from tariffs.base.messages import Message, located
from tariffs.base.values import quoted

_RECORD_BYTES = 200
_NOTICE, _STATEMENT = "01", "03"
_TRANSFER, _CASH, _CORRECTION = "11", "10", "19"
# Time deposits, whose records have another layout.
_OTHER_LAYOUTS = "567"
_REIWA, _WESTERN = 2018, 2000


def is_zengin(start: bytes) -> bool:
    """Tell whether a file begins as a Zengin header of any type does, and so is no table."""
    return bool(re.match(rb"(\xef\xbb\xbf)?1[0-9]{3}[0-9 ]{10}", start))


def read_bank_rows(source: str, content: bytes, today: date) -> list[BankRow]:
    """Return the rows of every account in a file. Raises BadInput, also if a trailer's totals differ from its rows."""
    rows, first, header = list[BankRow](), 0, ""
    for number, record in records(source, content, _RECORD_BYTES):
        place = f"{source}:{number}"
        if record[0] == "1":
            first, header = len(rows), record
            account = _account(place, header)
        elif record[0] == "2":
            read = _notice_row if header[1:3] == _NOTICE else _statement_row
            rows.append(read(place, record, today)._replace(line=number, account=account))
        elif record[0] == "8":
            _check_totals(place, header[1:3], record, rows[first:])
    return rows


def _account(place: str, header: str) -> str:
    """Return the bank, branch and number of the account that a header is for."""
    if header[1:3] not in (_NOTICE, _STATEMENT):
        raise BadInput(located(place, Message("zengin.not_a_receipts_file", type=quoted(header[1:3]))))
    if header[1:3] == _STATEMENT and header[62] in _OTHER_LAYOUTS:
        raise BadInput(located(place, Message("zengin.other_layout", type=header[62])))
    number = header[60:67] if header[1:3] == _NOTICE else header[63:73]
    return f"{header[22:26]}/{header[41:44]}/{number.strip().lstrip('0')}"


def _notice_row(place: str, record: str, today: date) -> BankRow:
    if record[127] not in " 01":
        raise BadInput(located(place, Message("zengin.not_a_flag", value=quoted(record[127]))))
    return BankRow(
        date=_day(place, record[7:13], today),
        amount=int(digits(place, "zengin.amount", record[19:29])),
        movement="withdrawal" if record[127] == "1" else "transfer",
        name=_text(place, record[49:97]),
        code=_number(record[39:49]),
        reference=_number(record[1:7]),
        edi=_text(place, record[128:148]),
        form="n",
    )


def _statement_row(place: str, record: str, today: date) -> BankRow:
    direction, kind = record[21], record[22:24]
    if direction not in "12":
        raise BadInput(located(place, Message("zengin.not_a_direction", value=quoted(direction))))
    movement: Movement = (
        "transfer" if kind in (_TRANSFER, _CASH) else "undoes_outgoing" if kind == _CORRECTION else "other"
    )
    if direction == "2":
        movement = "correction" if kind == _CORRECTION else "outgoing"
    return BankRow(
        date=_day(place, record[9:15], today),
        amount=int(digits(place, "zengin.amount", record[24:36])),
        movement=movement,
        name=_text(place, record[81:129]),
        code=_number(record[71:81]),
        reference=_number(record[1:9]),
        note=_text(place, record[159:179]),
        edi=_text(place, record[179:199]),
        form="s",
    )


def _check_totals(place: str, file_type: str, trailer: str, rows: list[BankRow]) -> None:
    def amounts(*movements: Movement) -> list[int]:
        return [row.amount for row in rows if row.movement in movements]

    incoming = Message("zengin.incoming")
    if file_type == _NOTICE:
        # Banks differ on whether the first totals count the rows that withdraw another.
        check_total(place, incoming, trailer[1:19], amounts("transfer"), amounts("transfer", "withdrawal"))
        check_total(place, Message("zengin.withdrawn"), trailer[19:37].replace(" ", "0"), amounts("withdrawal"))
    else:
        check_total(place, incoming, trailer[1:20], amounts("transfer", "other", "undoes_outgoing"))
        check_total(place, Message("zengin.outgoing"), trailer[20:39], amounts("outgoing", "correction"))


def _number(field: str) -> str | None:
    return field.strip().lstrip("0") or None


def _text(place: str, field: str) -> str | None:
    try:
        text = field.encode("latin-1").decode("cp932").strip()
    except UnicodeDecodeError:
        text = "\0"
    if not text.replace("\u3000", " ").isprintable():
        raise BadInput(located(place, Message("zengin.not_text")))
    return text or None


def _day(place: str, field: str, today: date) -> date:
    if day := _day_of(digits(place, "zengin.booking_day", field), today):
        return day
    raise BadInput(located(place, Message("zengin.not_a_day", value=quoted(field))))


@lru_cache(maxsize=1_024)
def _day_of(field: str, today: date) -> date | None:
    """Return the day that YYMMDD means: in the present era or, if that has not come, as a Western year.

    060520 is 2024-05-20, and so is 240520, since Reiwa 24 has not come. The Western years 2001 to 2018 are never taken,
    so that a day of next week is refused and not moved into the past.
    """
    year, month, day = int(field[:2]), int(field[2:4]), int(field[4:])
    for offset in (_REIWA, _WESTERN):
        with suppress(ValueError):
            if offset + year > _REIWA and (found := date(offset + year, month, day)) <= today:
                return found
    return None
