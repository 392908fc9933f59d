"""Tables in which two equal rows are two events, as with payments.

With no reference to tell them apart, they are numbered in the file: the second of some equal rows is the same second
wherever it stands, and in whichever file.
"""

from collections import Counter
from collections.abc import Iterable, Sequence

from gasledger.files import cells
from gasledger.files.columns import Column
from gasledger.files.kinds.base import Kind, Values, digest, id_part, picked

# In a rejects file: a mark for each row of the first file that the row may equal once it is mended.
EQUALS = Column("rejected_beside", "rejected_beside", cells.text, "", in_template=False, in_guide=False)
# Excel holds 32,767 characters in a cell.
_MARKS_A_CELL = 2_000


def _mark(stem: str) -> str:
    return f"p{digest(stem, length=10)}"


class CountedKind(Kind):
    """A kind with the columns in `compared`, `reference` and EQUALS."""

    # What the ids of its events begin with.
    prefix: str
    compared: tuple[str, ...] = ("contract", "date", "amount")

    def __init__(self) -> None:
        self._seen = Counter[str]()

    def figures(self, values: Values) -> str:
        """Return the part of an id that follows the contract and the date. Equal rows have the same."""
        raise NotImplementedError

    def event_id(self, values: Values) -> str:
        """Return the id of the next row."""
        if "reference" in values:
            return f"{self.prefix}-ref/{id_part(values['contract'])}/{id_part(values['reference'])}"
        stem = self._stem(values)
        self._seen[stem] += 1
        return f"{stem}/{self.stored_beside(values) + self._seen[stem]}"

    def stored_beside(self, values: Values) -> int:
        """Return how many rows equal to this one were stored from the file that it was rejected from."""
        return values[EQUALS.name].split().count(_mark(self._stem(values))) if EQUALS.name in values else 0

    def _stem(self, values: Values) -> str:
        return f"{self.prefix}/{id_part(values['contract'])}/{values['date']}/{self.figures(values)}"

    def carried(self, stored: Iterable[Values], rejected: Sequence[Values]) -> dict[str, list[str]]:
        """Mark each rejected row with the stored rows that it may equal once it is mended.

        Say a file has two payments of 6,583 yen on one day, and the second has a mistyped date. The first is stored as
        …/6583/1. Alone in the rejects file, the mended second would be …/6583/1 too, and be dropped as a duplicate.
        With one mark it is counted from 1, and becomes …/6583/2.
        """
        sound = [tuple(picked(row, self.compared).items()) for row in rejected]
        near: dict[tuple[tuple[str, object], ...], list[str]] = {key: [] for key in sound}
        shapes = {tuple(name for name, _ in key) for key in near}
        for values in stored:
            for shape in shapes if "reference" not in values else ():
                if (marks := near.get(tuple((name, values.get(name)) for name in shape))) is not None:
                    marks.append(_mark(self._stem(values)))
        marked = [
            "" if "reference" in row else " ".join([*row.get(EQUALS.name, "").split(), *near[key][:_MARKS_A_CELL]])
            for row, key in zip(rejected, sound, strict=True)
        ]
        return {EQUALS.name: marked} if any(marked) else {}
