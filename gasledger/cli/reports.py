"""The commands that print reports. They are made from the register in `services.reports`."""

from collections.abc import Callable
from inspect import Parameter as Argument
from inspect import signature
from itertools import chain, islice
from typing import Annotated, Any

import typer

from gasledger.cli.closing import FILE_OPTIONS, write_journal_file
from gasledger.cli.output import deliver, say
from gasledger.cli.session import AsOfDay, Encoding, Json, KnownAtMoment, Output, open_context, parser
from gasledger.services.reports import BOOKS, JOURNAL, REPORTS, Parameter, Report, report_rows

app = typer.Typer()
by_name = typer.Typer(no_args_is_help=True, help="Print a report, or write it to a CSV or Excel file.")
app.add_typer(by_name, name="report")


def _command(report: Report[Any]) -> Callable[..., None]:
    """Return a command that has an option for each of the report's parameters."""

    def command(
        *,
        as_of: AsOfDay = None,
        known_at: KnownAtMoment = None,
        as_json: Json = False,
        output: Output = None,
        encoding: Encoding = "utf-8",
        **arguments: Any,
    ) -> None:
        form, accounts = arguments.pop("form", None), arguments.pop("accounts", None)
        if form or accounts:
            write_journal_file(form, accounts, output, as_json, as_of=as_of, known_at=known_at, **arguments)
            return
        footer = None if as_json or output else report.footer
        with open_context() as context:
            rows = report_rows(context, report, as_of=as_of, known_at=known_at, **arguments)
            held = list(islice(rows, None if footer else 1))
            deliver(report.row_type(held), chain(held, rows), as_json, output, encoding, report.empty)
        if footer and held:
            say(footer(held), "bold")

    # Typer reads the options from the signature, so the report's own take the place of **arguments.
    *common, _ = signature(command).parameters.values()
    options = [*map(_option, report.parameters), *(FILE_OPTIONS if report is JOURNAL else ()), *common]
    vars(command)["__signature__"] = signature(command).replace(parameters=options)
    command.__annotations__ = {option.name: option.annotation for option in options}
    return command


def _option(parameter: Parameter) -> Argument:
    flag = typer.Option(
        f"--{parameter.key}", parser=parser(parameter.parse), metavar=parameter.metavar, help=parameter.help
    )
    default = Argument.empty if parameter.required else None
    return Argument(parameter.name, Argument.KEYWORD_ONLY, default=default, annotation=Annotated[str | None, flag])


for _report in REPORTS.values():
    by_name.command(_report.name, help=_report.help)(_command(_report))
for _report in BOOKS:
    app.command(_report.name, help=_report.help)(_command(_report))
