"""Statements, workings and changes as tables for people."""

from collections.abc import Iterable, Iterator, Sequence

from rich.text import Text

from gasledger.cli.output import console, note, print_table, printable, say
from gasledger.files.spreadsheets import Cell
from projections.account.charges import Charge, label_of
from projections.queries.statement import Change, Statement
from tariffs.base.steps import Step, shown

_EVENTS_SHOWN = 3


def remark(charge: Charge) -> str:
    if charge.hold:
        return f"held: {charge.hold.reason}"
    remarks = {
        "estimated": charge.estimated,
        "agreed": charge.amount != charge.formula_amount,
        f"paid {charge.paid_on}": charge.paid_on,
    }
    return ", ".join(words for words, applies in remarks.items() if applies)


def print_statement(statement: Statement) -> None:
    when = f"as of {statement.as_of}, " if statement.as_of else ""
    say(
        f"{statement.contract}  {statement.customer}  {statement.tariff}  ({when}position {statement.position})", "bold"
    )
    rows = [(each.key, each.usage_m3, each.amount, each.tax, each.pay_by, remark(each)) for each in statement.charges]
    print_table(("charge", "m³", "yen", "tax in it", "pay by", ""), rows)
    if not rows:
        say("No charges yet: the first bill comes with the first read.")
    else:
        say(f"Charged {statement.charged:,} yen; balance {statement.balance:,} yen.")
    for charge in statement.charges:
        if charge.hold:
            say(f"{charge.key} is held: {charge.hold.detail}. It needs {charge.hold.remedy}.", "yellow")
    for warning in dict.fromkeys(warning for charge in statement.charges for warning in charge.warnings):
        note(f"warning: {statement.contract}: {warning}")


def print_steps(steps: Sequence[Step], full: bool = False) -> None:
    """One step to two lines, so that it reads at any width."""
    for depth, step in _nested(steps, full):
        indent, events = "    " * depth, list(dict.fromkeys(step.events))
        if not full and len(events) > _EVENTS_SHOWN:
            events[_EVENTS_SHOWN - 1 :] = [f"{len(events) - _EVENTS_SHOWN + 1} more"]
        _say_parts((f"{indent}{step.label}: ", ""), (shown(step.result), "bold"), (f"  [{step.clause}]", "cyan"))
        _say_parts((f"{indent}    {step.working}", ""), (f"  ← {', '.join(events)}" if events else "", "dim"))


def _say_parts(*parts: tuple[str, str]) -> None:
    console().print(Text.assemble(*((printable(text), style) for text, style in parts)), soft_wrap=True)


def _nested(steps: Iterable[Step], full: bool, depth: int = 0) -> Iterator[tuple[int, Step]]:
    for step in steps:
        yield depth, step
        if full:
            yield from _nested(step.details, full, depth + 1)


def print_explanation(contract: str, charge: Charge, full: bool = False) -> None:
    say(f"{contract}  {charge.key}  {label_of(charge.kind)}", "bold")
    print_steps(charge.steps, full)
    if charge.hold:
        say(f"Held ({charge.hold.reason}): {charge.hold.detail}. It needs {charge.hold.remedy}.", "yellow")
    elif charge.amount:
        say(f"Due: {charge.amount:,} yen, with {charge.tax:,} yen of tax in it, dated {charge.date}.", "bold")
    else:
        say("Nothing is due.", "bold")
    for warning in charge.warnings:
        note(f"warning: {warning}")


def _standing(charge: Charge | None) -> Cell:
    return "none" if charge is None else "held" if charge.hold else charge.amount


def print_changes(changes: Sequence[Change]) -> None:
    rows = [(c.key, _standing(c.before), _standing(c.after), c.difference, ", ".join(c.causes[:5])) for c in changes]
    print_table(("charge", "before", "after", "difference", "caused by"), rows)
    say(f"In all {sum(change.difference for change in changes):+,} yen." if changes else "No charge differs.")
