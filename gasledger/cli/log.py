"""Commands on the log itself."""

from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import (
    headings,
    note,
    print_json,
    print_result,
    print_table,
    progress,
    report_appended,
    say,
    tracked,
)
from gasledger.cli.session import DryRun, Json, location, open_context
from gasledger.json_text import json_line
from gasledger.services import administration
from gasledger.services import events as event_service
from gasledger.services.opening import unprepared
from gasledger.services.rules import newer_edition
from gasledger.services.types import StoredEvent
from tariffs.base.messages import Message

app = typer.Typer()
_SUMMARY_LENGTH = 100


@app.command()
def append(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="JSON Lines; - is standard input.")],
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Append events, all or nothing. Sending one again changes nothing."""
    with open_context() as context, progress(Message("cli.progress_read")) as advance:
        result = event_service.append(context, tracked(event_service.read_events(*files), advance), dry_run)
    report_appended(result, as_json, dry_run)


@app.command()
def events(
    contract: Annotated[str | None, typer.Option(help="Only this contract's.")] = None,
    types: Annotated[list[str] | None, typer.Option("--type", help="Only this type; may be repeated.")] = None,
    after: Annotated[int, typer.Option(min=0, metavar="POSITION", help="Only those after this position.")] = 0,
    limit: Annotated[int | None, typer.Option(min=1, max=2**62, help="At most this many.")] = None,
    as_json: Json = False,
    as_sent: Annotated[bool, typer.Option("--as-sent", help="Senders' events only, as `append` takes them.")] = False,
) -> None:
    """List the log, in order."""
    with open_context() as context:
        found = islice(event_service.stored_events(context, after, contract, types or ()), limit)
        if as_sent:
            for stored in filter(event_service.was_sent, found):
                print_json(stored.event)
        elif as_json:
            for stored in found:
                print_result(stored)
        else:
            columns = headings(
                "column.position", "column.recorded", "column.actor", "column.type", "column.id", "column.content"
            )
            print_table(columns, map(_row, found), Message("cli_operation.no_events"))


def _row(stored: StoredEvent) -> tuple[str, ...]:
    """Return an event as a row. Its fields are shortened to one cell: "contract=C, index=30"."""
    event = dict(stored.event)
    kind, event_id = event.pop("type"), event.pop("id")
    content = json_line(event).decode().strip()[1:-1].replace('":', "=").replace('"', "").replace(",", ", ")
    summary = content if len(content) <= _SUMMARY_LENGTH else f"{content[:_SUMMARY_LENGTH]}…"
    return str(stored.position), f"{stored.recorded_at:%Y-%m-%d %H:%M:%S}", stored.actor, kind, event_id, summary


@app.command()
def migrate() -> None:
    """Set up a new database, or upgrade an older one's schema. It rewrites no event, and adopts no newer rules."""
    with unprepared(location()) as context:
        migrated = administration.migrate(context)
        advice = newer_edition(context)
    if migrated.before == migrated.after:
        say(Message("cli_operation.schema_unchanged", revision=migrated.after))
    elif migrated.before:
        say(Message("cli_operation.schema_upgraded", revision=migrated.after, before=migrated.before))
    else:
        say(Message("cli_operation.schema_created", revision=migrated.after))
    if advice:
        note(advice)
