"""The labels, formulas and words of steps. Each is made once, so that writing a step formats no text."""

from collections.abc import Collection, Mapping
from functools import cache, partial
from typing import Any

from tariffs.base.messages import Language, Message, entry


class _MadeOnce(type):
    """A metaclass that keeps each instance, and returns it again for the same arguments."""

    __call__ = cache(type.__call__)


class Label(Message, metaclass=_MadeOnce):
    """The name of a step. Used as a `str`, it is in both languages.

    >>> label = Label("step.usage")
    >>> label, label.words("ja"), label.name, label.name_with_unit
    ('Usage, m³ (使用量)', '使用量（m³）', 'Usage', 'Usage, m³')
    """

    name: Message
    name_with_unit: Message

    def __new__(cls, code: str, /, **values: str | int) -> "Label":
        name = name_with_unit = Message(code, **values)
        if unit := entry(code).get("unit"):
            name_with_unit = Message("step_word.with_unit", name=name, unit=word(f"unit.{unit}"))
        label = str.__new__(cls, f"{name_with_unit} ({name.words('ja')})")
        label.code, label.values, label.name, label.name_with_unit = code, name.values, name, name_with_unit
        return label

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Label, self.code, **self.values), ()

    def words(self, language: Language) -> str:
        return str(self) if language == "en" else self.name_with_unit.words(language)


class Formula(str, metaclass=_MadeOnce):
    """A formula that has words, by its code. Used as a `str`, it is the English template with nothing filled in.

    `inner` is the formula that stands for `{formula}` in the template:

    >>> Formula("formula.never_below_zero", "{old} − {new}")
    '{old} − {new}, but never below 0'
    """

    code: str
    inner: str

    def __new__(cls, code: str, inner: str = "") -> "Formula":
        formula = str.__new__(cls, entry(code)["en"].replace("{formula}", inner))
        formula.code, formula.inner = code, inner
        return formula

    def __reduce__(self) -> tuple[Any, ...]:
        return Formula, (self.code, self.inner)


def filled(formula: str, figures: Mapping[str, str]) -> Message:
    """Return a formula with its figures filled in. A plain `str` has only symbols, which need no translation."""
    if not isinstance(formula, Formula):
        return Message("formula.symbols", text=formula.format_map(figures))
    inner = {"formula": filled(formula.inner, figures)} if formula.inner else {}
    return Message(formula.code, **figures, **inner)


def sum_formula(names: Collection[str]) -> str:
    """Return the formula that adds these inputs: "{part_1} + {part_2}"."""
    return "{" + "} + {".join(names) + "}" if names else ""


@cache
def word(code: str) -> Message:
    """Return a message that has no values."""
    return Message(code)


@cache
def months_word(months: tuple[int, ...]) -> Message:
    """Return the numbers of some months in words, as runs: (1, 2, 7, 12) gives "months 7, 12–2", or "7月、12～2月"."""
    runs = []
    for first in [month for month in sorted(months) if (month - 2) % 12 + 1 not in months] or [1]:
        last = first
        while (following := last % 12 + 1) in months and following != first:
            last = following
        runs.append(
            Message("step_word.one_month", month=first)
            if first == last
            else Message("step_word.run_of_months", first=first, last=last)
        )
    return Message("step_word.months", runs=runs)
