"""What contracts owe, and why."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from gasledger.json_text import json_line
from gasledger.language import answer_language, answering_in
from gasledger.services.context import Context
from gasledger.services.freshness import freshened
from gasledger.services.paging import Page
from ledger import clock
from ledger.errors import NotFound
from ledger.postgres.database import Database
from projections.account.charges import Charge
from projections.queries import outlook as outlook_query
from projections.queries.outlook import Outlook
from projections.queries.statement import Change, Statement, changes_between, explained
from projections.queries.view import AsOf, KnownAt, View
from projections.read_models import contracts
from projections.read_models.contracts import ContractSummary
from tariffs.base.messages import Language, Message
from tariffs.base.results import Key, json_keys
from tariffs.base.values import quoted

_STATEMENTS_A_UNIT = 200


def contract_summary(context: Context, contract: str, as_of: AsOf = None, known_at: KnownAt = None) -> ContractSummary:
    view = context.view(as_of, known_at)
    return contracts.worked_out_summary(view.history(contract), view.reference)


def contract_page(
    context: Context, search: str | None, as_of: AsOf, known_at: KnownAt, after: str, limit: int
) -> Page[ContractSummary, str]:
    """Return contracts by id. `search` is a part of a number, a name or a supply point."""
    view = context.view(as_of, known_at)
    if search:
        freshened(view)
    ids, following = contracts.contract_page(view, after, limit, search)
    return Page(contracts.summaries(view, ids), following, view.position)


def statement(context: Context, contract: str, as_of: AsOf = None, known_at: KnownAt = None) -> Statement:
    view = context.view(as_of, known_at)
    return Statement.of(view.account(contract), view.position)


def statements(context: Context, as_of: AsOf = None, known_at: KnownAt = None) -> Iterator[Statement]:
    """Return the statement of every contract, by id, all at one position."""
    return _statements(context.view(as_of, known_at), None)


def statement_page(context: Context, as_of: AsOf, known_at: KnownAt, after: str, limit: int) -> Page[Statement, str]:
    view = context.view(as_of, known_at)
    ids, following = contracts.contract_page(view, after, limit)
    return Page(list(_statements(view, ids)), following, view.position)


def _statements(view: View, ids: Sequence[str] | None) -> Iterator[Statement]:
    return (Statement.of(account, view.position) for account in view.accounts(ids))


class _Unit(NamedTuple):
    """Some statements to write. A worker process knows nothing of the command, so this has the language too."""

    contracts: Sequence[str]
    position: int
    as_of: date | None
    steps: bool
    language: Language


def statement_lines(context: Context, as_of: AsOf, known_at: KnownAt, steps: bool) -> Iterator[bytes]:
    """Return what `statements` does as pieces of JSON Lines in the answer's language, written by the workers."""
    view, language = context.view(as_of, known_at), answer_language.get()
    units = (_Unit(ids, view.position, view.as_of, steps, language) for ids in view.contract_pages(_STATEMENTS_A_UNIT))
    return context.workers.map(context.database, _lines_of, units)


def _lines_of(database: Database, unit: _Unit) -> bytes:
    found = _statements(View(database, unit.position, unit.as_of), unit.contracts)
    with answering_in(unit.language):
        return b"".join(json_line(statement.to_json(unit.steps)) for statement in found)


def explain(context: Context, contract: str, key: str, as_of: AsOf = None, known_at: KnownAt = None) -> Charge:
    """Return one charge with its steps, also one that was waived or came to nothing."""
    return explained(context.view(as_of, known_at).account(contract), key)


def outlook(context: Context, contract: str, as_of: AsOf = None, known_at: KnownAt = None) -> Outlook:
    """Return where the contract year is heading. Raises NotFound for a contract that has ended."""
    view = context.view(as_of, known_at)
    if found := outlook_query.outlook(view.account(contract), view.as_of or clock.today()):
        return found
    raise NotFound(Message("query.no_outlook", contract=quoted(contract)))


@json_keys("contract", Key("from", of="earlier"), Key("to", of="later"), "changes")
class Diff(NamedTuple):
    """What changed in a contract's charges between two positions."""

    contract: str
    earlier: int
    later: int
    changes: list[Change]


def diff(context: Context, contract: str, earlier: KnownAt, later: KnownAt = None, as_of: AsOf = None) -> Diff:
    """Return what changed between two points in record time, and which events caused it."""
    before, after = context.view(as_of, earlier), context.view(as_of, later)
    return Diff(contract, before.position, after.position, changes_between(before, after, contract))
