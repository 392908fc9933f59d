"""Routes on contracts. An id may have a slash in it."""

from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response

from gasledger.api import context_of
from gasledger.http import shapes
from gasledger.http.access import TheLedger, reader
from gasledger.http.exchange import AfterContract, AsOf, KnownAt, Limit, TheView, Words, answer, page
from gasledger.services.freshness import attention_from, freshen_lists
from projections.queries.statement import Statement, changes_between
from projections.queries.view import View
from projections.read_models.contracts import contract_page, summaries, summary_of

router = APIRouter(prefix="/v1", tags=["contracts"], dependencies=[Depends(reader)])
_ONE = "/contracts/{contract:path}"


@router.get("/contracts", response_model=shapes.list_of("contracts", shapes.Contract, str))
def contracts(view: TheView, q: Words = None, after: AfterContract = "", limit: Limit = 100) -> Response:
    """By id. `q` searches numbers, names and supply points. A page may be short and still have a `next`."""
    if q:
        freshen_lists(view)
    ids, following = contract_page(view, after, limit, q)
    return page("contracts", (each._asdict() for each in summaries(view, ids)), following)


@router.get("/statements", response_model=shapes.list_of("statements", shapes.Statement, str))
def statements(view: TheView, after: AfterContract = "", limit: Limit = 100) -> Response:
    """Every contract's statement, without steps. Pass the first page's `position` as `known_at` to the rest."""
    ids, following = contract_page(view, after, limit)
    found = (Statement.of(account, view.position).to_json(steps=False) for account in view.accounts(ids))
    return page("statements", found, following, position=view.position)


@router.get(f"{_ONE}/statement", response_model=shapes.Statement)
def statement(
    ledger: TheLedger, contract: str, as_of: AsOf = None, known_at: KnownAt = None, steps: bool = True
) -> Response:
    """The charges that the events imply, with or without a run."""
    return answer(ledger.statement(contract, as_of=as_of, known_at=known_at).to_json(steps))


@router.get(f"{_ONE}/charges/{{kind}}/{{day}}", response_model=shapes.Charge)
def explanation(
    ledger: TheLedger, contract: str, kind: str, day: str, as_of: AsOf = None, known_at: KnownAt = None
) -> Response:
    """One charge, step by step. Its key is `kind/day`."""
    return answer(ledger.explain(contract, f"{kind}/{day}", as_of=as_of, known_at=known_at).to_json())


@router.get(f"{_ONE}/outlook", response_model=shapes.Outlook)
def outlook(ledger: TheLedger, contract: str, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """Where the contract year is heading."""
    return answer(ledger.outlook(contract, as_of=as_of, known_at=known_at).to_json())


@router.get(f"{_ONE}/diff", response_model=shapes.list_of("changes", shapes.Change))
def diff(
    ledger: TheLedger,
    contract: str,
    earlier: Annotated[str, Query(alias="from", max_length=60, description="A position or an instant.")],
    later: Annotated[str | None, Query(alias="to", max_length=60, description="By default, now.")] = None,
    as_of: AsOf = None,
) -> Response:
    """What changed between two points in record time, and which events caused it."""
    before, after = (View.at(context_of(ledger).database, as_of, moment) for moment in (earlier, later))
    changes = [change.to_json() for change in changes_between(before, after, contract)]
    return answer({"contract": contract, "from": before.position, "to": after.position, "changes": changes})


@router.get(f"{_ONE}/comparison", response_model=shapes.list_of("alternatives", shapes.Alternative))
def comparison(
    ledger: TheLedger,
    contract: str,
    tariff: Annotated[list[str], Query(min_length=1, max_length=20)],
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Response:
    """The same history under other tariffs, after the contract's own."""
    found = ledger.compare(contract, tariff, as_of=as_of, known_at=known_at)
    return answer({"contract": contract, "alternatives": [each.to_json() for each in found]})


@router.get(_ONE, response_model=shapes.Contract)
def one_contract(view: TheView, contract: str) -> Response:
    """Who and what, and the invoiced balance."""
    return answer(summary_of(view.history(contract))._asdict())


@router.get("/attention", response_model=shapes.list_of("items", shapes.Attention, str))
def attention(view: TheView, known_at: KnownAt = None, after: AfterContract = "", limit: Limit = 100) -> Response:
    """All that needs a person. A page ends with a whole contract. `lag` is how many positions the list is behind."""
    found, lag = attention_from(view, view.as_of is None and known_at is None, after)
    items: list[dict[str, object]] = []
    for item in found:
        if len(items) >= limit and item.contract != after:
            return page("items", items, after, lag=lag)
        items.append(item.to_json())
        after = item.contract
    return page("items", items, None, lag=lag)
