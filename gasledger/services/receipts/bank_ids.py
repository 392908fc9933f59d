"""The ids of a bank's rows, by which a row is known again in any file and any form.

Rows are alike if they have the same day, amount and payer's name. Among those, two are different transfers if they
differ in an account, a reference or a code that both have. What is left is counted: if the ledger has one such transfer
and a file has two, the second is new. An id is PREFIX/DAY/AMOUNT/NAME/ACCOUNT.REFERENCE.CODE/COUNT, with a hash in
place of each text.
"""

from collections.abc import Sequence
from datetime import date
from functools import lru_cache
from typing import NamedTuple

from gasledger.files.kinds.bank_receipts import BankRow
from gasledger.files.kinds.base import digest
from ledger.postgres.connection import Connection
from ledger.store.import_lookups import ids_beginning_with
from projections.receipts.names import payer_name


@lru_cache(maxsize=64)
def _short(text: str | None) -> str:
    return digest(text, length=8) if text else ""


class Marks(NamedTuple):
    """What may tell alike rows apart. A reference begins with the form of its file. A blank is not known."""

    account: str
    reference: str
    code: str

    @classmethod
    def of(cls, row: BankRow) -> "Marks":
        code = row.code or next(iter(payer_name(row.name).numbers), "").lstrip("0")
        return cls(_short(row.account), row.form + _short(row.reference) if row.reference else "", _short(code))

    def may_be(self, other: "Marks", by_reference: bool = True) -> bool:
        """Tell whether two alike rows may be the same transfer."""
        pairs = [(self.account, other.account), (self.code, other.code)]
        if by_reference and self.reference[:1] == other.reference[:1]:
            pairs.append((self.reference, other.reference))
        return all(ours == theirs for ours, theirs in pairs if ours and theirs)


def stem_of(row: BankRow, day: date | None = None) -> str:
    """Return what alike rows have in common, on the row's day or on another."""
    return f"{day or row.date}/{row.amount}/{digest(payer_name(row.name).key, length=12)}"


def is_numbered_from_one(rows: Sequence[BankRow]) -> bool:
    """Tell whether a file's references begin at 1, so that they may be only the numbers of its rows.

    Where a bank begins at 1 each day, such a file has its first day from the start, and counting its rows is enough.
    """
    return any(row.reference == "1" for row in (*rows[:1], *rows[-1:]))


class BankIds:
    """The ids with one prefix that are stored or have been given out, read a day at a time."""

    def __init__(self, connection: Connection, prefix: str) -> None:
        self._connection, self._prefix = connection, prefix
        self._by_stem: dict[str, list[tuple[str, Marks]]] = {}
        self._days_read: set[str] = set()
        # The stem that has each account's reference.
        self._referenced: dict[tuple[str, str, str], str] = {}

    def alike(self, stem: str) -> list[tuple[str, Marks]]:
        """Return (id, marks) for each row with this stem."""
        if (day := stem.partition("/")[0]) not in self._days_read:
            self._days_read.add(day)
            for event_id in ids_beginning_with(self._connection, f"{self._prefix}/{day}/"):
                _, *parts = event_id.split("/")
                if len(parts) == 5 and parts[3].count(".") == 2:
                    marks, own_stem = Marks(*parts[3].split(".")), "/".join(parts[:3])
                    self._by_stem.setdefault(own_stem, []).append((event_id, marks))
                    self._referenced[day, marks.account, marks.reference] = own_stem
        return self._by_stem.setdefault(stem, [])

    def assign(self, rows: Sequence[BankRow], by_reference: bool) -> list[tuple[str, bool]]:
        """Return each row's id, and whether it is stored already. Only `by_reference` do references tell rows apart."""
        keyed = [(stem_of(row), Marks.of(row)) for row in rows]
        free = {stem: list(self.alike(stem)) for stem, _ in keyed}
        # A bank that numbers each file's rows from 1 gives a stored reference to another transfer.
        by_reference = by_reference and all(
            self._referenced.get((stem.partition("/")[0], marks.account, marks.reference), stem) == stem
            for stem, marks in keyed
            if marks.reference
        )
        for stem, beside in {stem: row.stored_beside for row, (stem, _) in zip(rows, keyed, strict=True)}.items():
            del free[stem][:beside]
        stored: dict[int, str] = {}
        for is_exact in (True, False):
            for place, (stem, marks) in enumerate(keyed):
                for candidate in free[stem] if place not in stored else ():
                    if marks == candidate[1] if is_exact else marks.may_be(candidate[1], by_reference):
                        stored[place] = candidate[0]
                        free[stem].remove(candidate)
                        break
        return [
            (stored[place], True) if place in stored else (self._new(*key), False) for place, key in enumerate(keyed)
        ]

    def _new(self, stem: str, marks: Marks) -> str:
        alike = self.alike(stem)
        alike.append((event_id := f"{self._prefix}/{stem}/{'.'.join(marks)}/{len(alike) + 1}", marks))
        return event_id
