"""Asking what would happen. Nothing here stores anything."""

from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from gasledger.files.jsonl import read_events
from gasledger.files.source import name_of
from gasledger.files.tariff_files import publication, read_tariff
from gasledger.services.context import Context
from gasledger.services.events import Events, numbered
from ledger.append.batch import Incoming
from projections.queries import whatif
from projections.queries.view import AsOf, KnownAt
from projections.queries.whatif import Alternative, Simulation

DEFAULT_KEEP = 1_000


def simulate(
    context: Context, events: Events, as_of: AsOf = None, known_at: KnownAt = None, keep: int = DEFAULT_KEEP
) -> Simulation:
    """Return what these events would change, per contract (the first `keep`) and in total."""
    return whatif.simulate(context.view(as_of, known_at), numbered(events), keep)


def drafts_in(context: Context, paths: Iterable[Path], known_at: KnownAt = None) -> Iterator[Incoming]:
    """Yield the events of JSON Lines files, and for each tariff file (.toml) the event that would publish it."""
    for path in paths:
        if path.suffix.lower() != ".toml":
            yield from read_events(path)
        elif draft := publication(name_of(path), read_tariff(path), context.view(None, known_at).reference, "what if"):
            yield draft


def compare(
    context: Context, contract: str, tariffs: Sequence[str], as_of: AsOf = None, known_at: KnownAt = None
) -> list[Alternative]:
    """Return the contract's history under its own tariff, and then under each of these."""
    view = context.view(as_of, known_at)
    return whatif.compare(view.history(contract), view.reference, tariffs)
