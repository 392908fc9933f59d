"""Which ledger a command works on, and the options that many commands share."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import typer

from gasledger.api import Ledger, context_of
from gasledger.demo.place import existing_demo
from gasledger.language import words
from gasledger.services.context import Context
from ledger.errors import BadInput
from projections.queries.view import AsOf, KnownAt, View, moment_from
from tariffs.base.messages import LANGUAGES, Language, Message
from tariffs.base.validation import message_of
from tariffs.base.values import parse_day, parse_month, quoted

Parsed = TypeVar("Parsed")


@dataclass
class _Choice:
    demo: bool = False


choice = _Choice()


def language_from(setting: str) -> Language:
    """Return the language that GASLEDGER_LANG names, as in `ja`, `ja-JP` or `ja_JP.UTF-8`. Blank means English."""
    name = re.split(r"[-_.@]", setting.strip().lower() or "en")[0]
    for language in LANGUAGES:
        if name == language:
            return language
    raise BadInput(Message("cli.unknown_language", value=quoted(setting)))


def location() -> Path | None:
    """None leaves it to the environment."""
    return existing_demo() if choice.demo else None


def open_ledger(workers: int | None = None, cluster: str | None = None) -> Ledger:
    return Ledger(location(), workers=workers, cluster=cluster)


def view_of(ledger: Ledger, as_of: AsOf = None, known_at: KnownAt = None) -> View:
    return View.at(context_of(ledger).database, as_of, known_at)


@contextmanager
def open_context(workers: int | None = None, cluster: str | None = None) -> Iterator[Context]:
    """Open the ledger, and yield the context that the services take."""
    with open_ledger(workers, cluster) as ledger:
        yield context_of(ledger)


@contextmanager
def open_view(as_of: AsOf = None, known_at: KnownAt = None) -> Iterator[View]:
    with open_ledger() as ledger:
        yield view_of(ledger, as_of, known_at)


def parser(parse: Callable[[str], Parsed]) -> Callable[[str], Parsed]:
    """A value of the wrong form is wrong usage, and is found before any database starts."""

    def checked(text: str) -> Parsed:
        try:
            return parse(text)
        except (ValueError, BadInput) as error:
            raise typer.BadParameter(words(message_of(error))) from None

    return checked


def _moment(text: str) -> str:
    moment_from(text)
    return text


def day_option(*names: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*names, parser=parser(parse_day), metavar="DATE", help=help)
    return option


def moment_option(*names: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        *names, parser=parser(_moment), metavar="POSITION|INSTANT", help=help
    )
    return option


def one_or_all(contract: str | None, everything: bool) -> None:
    if (contract is not None) == everything:
        raise typer.BadParameter("give a contract or --all, and not both")


Contract = Annotated[str, typer.Argument(metavar="CONTRACT", help="The contract's id.")]
SomeContract = Annotated[str | None, typer.Argument(metavar="[CONTRACT]", help="The contract's id.")]
BillingMonth = Annotated[str, typer.Argument(parser=parser(parse_month), metavar="MONTH", help="YYYY-MM.")]
All = Annotated[bool, typer.Option("--all", help="Every contract.")]
Json = Annotated[bool, typer.Option("--json", help="JSON, one object a line.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Check and report, but store nothing.")]
AsOfDay = Annotated[date | None, day_option("--as-of", help="Business time: leave out events dated after this day.")]
KnownAtMoment = Annotated[str | None, moment_option("--known-at", help="Record time: leave out events recorded later.")]
Output = Annotated[Path | None, typer.Option("--output", "-o", metavar="FILE", help="Write a .csv or .xlsx file.")]
Encoding = Annotated[Literal["utf-8", "cp932"], typer.Option(help="Of a .csv file.")]
Processes = Annotated[
    int | None, typer.Option("--workers", min=1, max=256, help="Processes to use; by default, one a core.")
]
Cluster = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Work on this Dask cluster instead.")]
