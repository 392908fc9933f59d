"""Which ledger a command works on, and the options that many commands share."""

import re
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass
from datetime import date
from pathlib import Path
from typing import Annotated, Literal, TypeVar

import typer

from gasledger.demo.place import existing_demo
from gasledger.language import words
from gasledger.services.context import Context
from gasledger.services.opening import new_context
from gasledger.services.typed import typed_day, typed_moment, typed_month
from gasledger.services.types import BadInput, moment_from
from tariffs.base.messages import LANGUAGES, Language, Message
from tariffs.base.validation import message_of
from tariffs.base.values import quoted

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
    """Return the demo's directory under --demo. Otherwise None, which leaves it to the environment."""
    return existing_demo() if choice.demo else None


@contextmanager
def open_context(workers: int | None = None, cluster: str | None = None, create: bool = True) -> Iterator[Context]:
    """Open the ledger, and yield the context that the services take. Without `create`, it must exist already."""
    context = new_context(location(), None, workers, cluster, create)
    with closing(context):
        yield context


def parser(parse: Callable[[str], Parsed]) -> Callable[[str], Parsed]:
    """Wrap a parser, so that a value of the wrong form is wrong usage and is found before any database starts."""

    def checked(text: str) -> Parsed:
        try:
            return parse(text)
        except (ValueError, BadInput) as error:
            raise typer.BadParameter(words(message_of(error))) from None

    return checked


def _moment(text: str) -> str:
    moment_from(moment := typed_moment(text))
    return moment


def day_option(*names: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(*names, parser=parser(typed_day), metavar="DATE", help=help)
    return option


def moment_option(*names: str, help: str) -> typer.models.OptionInfo:
    option: typer.models.OptionInfo = typer.Option(
        *names, parser=parser(_moment), metavar="POSITION|INSTANT", help=help
    )
    return option


def one_or_all(contract: str | None, everything: bool) -> None:
    """Require a contract or --all."""
    if (contract is not None) == everything:
        raise typer.BadParameter(words(Message("cli.contract_and_all" if everything else "cli.contract_or_all")))


Contract = Annotated[str, typer.Argument(metavar="CONTRACT", help="The contract's id.")]
SomeContract = Annotated[str | None, typer.Argument(metavar="[CONTRACT]", help="The contract's id.")]
BillingMonth = Annotated[str, typer.Argument(parser=parser(typed_month), metavar="MONTH", help="YYYY-MM.")]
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
