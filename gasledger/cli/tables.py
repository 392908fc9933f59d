"""Statements, workings and changes as tables for people."""

from collections.abc import Iterable, Iterator, Sequence

from rich.text import Text

from gasledger.cli.output import console, headings, print_table, printable, say, warn
from gasledger.language import words
from gasledger.services.types import Cell, Change, Charge, OldBalance, Statement, label_of
from tariffs.base.messages import Message, located
from tariffs.base.steps import Step, shown

_EVENTS_SHOWN = 3
_CAUSES_SHOWN = 5


def remark(charge: Charge) -> str:
    """Return what a table says beside a charge, as in "estimated, paid 2024-05-20"."""
    if charge.hold and not charge.billed_elsewhere:
        return Message("cli_account.held_for", reason=charge.hold.reason)
    remarks: list[str] = [Message("cli_account.billed_elsewhere")] if charge.billed_elsewhere else []
    if charge.description:
        remarks.append(charge.description)
    if charge.estimated:
        remarks.append(Message("cli_account.estimated"))
    if charge.measured_m3 is not None:
        remarks.append(Message("cli_account.usage_agreed", measured=shown(charge.measured_m3)))
    if charge.differs_from_formula:
        remarks.append(Message("cli_account.agreed"))
    if charge.paid_on:
        remarks.append(Message("cli_account.paid", day=charge.paid_on))
    return Message("cli_account.remarks", remarks=remarks)


def _old_balance_row(balance: OldBalance) -> tuple[Cell, ...]:
    remarks = [balance.reference] if balance.reference else []
    if balance.unpaid:
        remarks.append(Message("cli_account.unpaid", yen=balance.unpaid))
    name = Message("cli_account.brought_forward", day=balance.date)
    return name, None, balance.amount, None, balance.pay_by, Message("cli_account.remarks", remarks=remarks)


def print_statement(statement: Statement) -> None:
    if statement.as_of:
        moment = Message("cli_account.as_of_position", day=statement.as_of, position=statement.position)
    else:
        moment = Message("cli_account.position", position=statement.position)
    say(f"{statement.contract}  {words(statement.customer)}  {statement.tariff}  {words(moment)}", "bold")
    rows: list[tuple[Cell, ...]] = [_old_balance_row(balance) for balance in statement.brought_forward]
    rows += [
        (charge.key, charge.usage_m3, charge.amount, charge.tax, charge.pay_by, remark(charge))
        for charge in statement.charges
    ]
    print_table(headings("column.charge", "column.m3", "column.yen", "column.tax_in_it", "column.pay_by", ""), rows)
    if rows:
        say(Message("cli_account.totals", charged=statement.charged, balance=statement.balance))
    else:
        say(Message("cli_account.no_charges"))
    for charge in statement.charges:
        if (hold := charge.hold) and not charge.billed_elsewhere:
            say(Message("cli_account.is_held", key=charge.key, detail=hold.detail, remedy=hold.remedy), "yellow")
    if rows:
        say(Message("cli_account.balance_parts", invoiced=statement.invoiced_balance, rest=statement.not_invoiced))
    for warning in dict.fromkeys(warning for charge in statement.charges for warning in charge.warnings):
        warn(located(statement.contract, warning))


def print_steps(steps: Sequence[Step], full: bool = False) -> None:
    """Print each step on two lines, so that it reads at any width."""
    for depth, step in _nested(steps, full):
        indent, events = "    " * depth, list(dict.fromkeys(step.events))
        if not full and len(events) > _EVENTS_SHOWN:
            unlisted = Message("cli_account.more_events", count=len(events) - _EVENTS_SHOWN + 1)
            events[_EVENTS_SHOWN - 1 :] = [words(unlisted)]
        label, clause, working = words(step.label), words(step.clause), words(step.working)
        _say_parts((f"{indent}{label}: ", ""), (shown(step.result), "bold"), (f"  [{clause}]", "cyan"))
        _say_parts((f"{indent}    {working}", ""), (f"  ← {', '.join(events)}" if events else "", "dim"))


def _say_parts(*parts: tuple[str, str]) -> None:
    """Print one line from pairs of a text and its style."""
    console().print(Text.assemble(*((printable(text), style) for text, style in parts)), soft_wrap=True)


def _nested(steps: Iterable[Step], full: bool, depth: int = 0) -> Iterator[tuple[int, Step]]:
    """Yield each step with its depth and, if `full`, its details after it."""
    for step in steps:
        yield depth, step
        if full:
            yield from _nested(step.details, full, depth + 1)


def print_explanation(contract: str, charge: Charge, full: bool = False) -> None:
    say(f"{contract}  {charge.key}  {words(label_of(charge.kind))}", "bold")
    print_steps(charge.steps, full)
    if charge.billed_elsewhere:
        say(Message("cli_account.is_billed_elsewhere"), "bold")
        if hold := charge.hold:
            say(Message("cli_account.not_calculated", detail=hold.detail, remedy=hold.remedy))
    elif hold := charge.hold:
        say(Message("cli_account.held_because", reason=hold.reason, detail=hold.detail, remedy=hold.remedy), "yellow")
    elif charge.amount:
        say(Message("cli_account.due", amount=charge.amount, tax=charge.tax or 0, day=charge.date), "bold")
    else:
        say(Message("cli_account.nothing_due"), "bold")
    for warning in charge.warnings:
        warn(warning)


def print_changes(changes: Sequence[Change]) -> None:
    rows = [
        (
            change.key,
            _amount(change.before),
            _amount(change.after),
            change.difference,
            ", ".join(change.causes[:_CAUSES_SHOWN]),
        )
        for change in changes
    ]
    print_table(
        headings("column.charge", "column.before", "column.after", "column.difference", "column.caused_by"), rows
    )
    if changes:
        say(Message("cli_account.in_all", difference=sum(change.difference for change in changes)))
    else:
        say(Message("cli_account.no_difference"))


def _amount(charge: Charge | None) -> Cell:
    if charge is None:
        return Message("cli_account.none")
    if charge.billed_elsewhere:
        return Message("cli_account.billed_elsewhere")
    return Message("cli_account.held") if charge.hold else charge.amount
