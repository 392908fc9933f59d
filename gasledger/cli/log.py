"""Commands on the log itself."""

from contextlib import closing
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer

from gasledger.cli.output import print_json, print_table, progress, report_appended, say, tracked
from gasledger.cli.session import DryRun, Json, location, open_ledger
from gasledger.files.jsonl import read_events
from gasledger.json_text import json_line
from gasledger.services.opening import database_at
from ledger.events import GENERATED_TYPES
from ledger.events.base import GENERATED_PREFIX
from ledger.postgres import schema
from ledger.store.feed import StoredEvent

app = typer.Typer()
_PANEL = "Events"
_SUMMARY_LENGTH = 100


@app.command(rich_help_panel=_PANEL)
def append(
    files: Annotated[list[Path], typer.Argument(metavar="FILE...", help="JSON Lines; - is standard input.")],
    dry_run: DryRun = False,
    as_json: Json = False,
) -> None:
    """Append events, all or nothing. Sending one again changes nothing."""
    with open_ledger() as ledger, progress("events read") as advance:
        result = ledger.append(tracked(read_events(*files), advance), dry_run=dry_run)
    report_appended(result, as_json, dry_run)


@app.command(rich_help_panel=_PANEL)
def events(
    contract: Annotated[str | None, typer.Option(help="Only this contract's.")] = None,
    types: Annotated[list[str] | None, typer.Option("--type", help="Only this type; may be repeated.")] = None,
    after: Annotated[int, typer.Option(min=0, metavar="POSITION", help="Only those after this position.")] = 0,
    limit: Annotated[int | None, typer.Option(min=1, max=2**62, help="At most this many.")] = None,
    as_json: Json = False,
    as_sent: Annotated[bool, typer.Option("--as-sent", help="Senders' events only, as `append` takes them.")] = False,
) -> None:
    """List the log, in order."""
    with open_ledger() as ledger:
        found = islice(ledger.events(after=after, contract=contract, types=types or ()), limit)
        if not (as_json or as_sent):
            print_table(("position", "recorded", "actor", "type", "id", "content"), map(_row, found), "No events.")
        for each in found:
            if not as_sent:
                print_json(each.to_json())
            elif each.event["type"] not in GENERATED_TYPES and not each.event["id"].startswith(GENERATED_PREFIX):
                print_json(each.event)


def _row(stored: StoredEvent) -> tuple[str, ...]:
    event = dict(stored.event)
    kind, event_id = event.pop("type"), event.pop("id")
    content = json_line(event).decode().strip()[1:-1].replace('":', "=").replace('"', "").replace(",", ", ")
    summary = content if len(content) <= _SUMMARY_LENGTH else f"{content[:_SUMMARY_LENGTH]}…"
    return str(stored.position), f"{stored.recorded_at:%Y-%m-%d %H:%M:%S}", stored.actor, kind, event_id, summary


@app.command(rich_help_panel="Operations")
def migrate() -> None:
    """Set up a new database, or upgrade an older one's schema. Events are never rewritten."""
    with closing(database_at(location())) as database:
        found, latest = database.prepare(upgrade=True), schema.REVISIONS[-1]
    say(f"The schema is at {latest}" + (", as it was." if found == latest else f", from {found or 'nothing'}."))
