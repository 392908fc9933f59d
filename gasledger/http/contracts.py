"""Routes on contracts. An id may have a slash in it."""

from typing import Annotated, NamedTuple

from fastapi import APIRouter, Depends, Query, Response

from gasledger.http.access import reader
from gasledger.http.answers import answer, answer_page, page_type
from gasledger.http.inputs import AfterContract, AsOf, KnownAt, Limit, TheContext, Words
from gasledger.http.schemas import answers
from gasledger.services import accounts, whatif
from gasledger.services.attention import AttentionPage, attention_page
from gasledger.services.types import Alternative, Charge, ContractSummary, Outlook, Statement

router = APIRouter(prefix="/v1", tags=["contracts"], dependencies=[Depends(reader)])
_ONE = "/contracts/{contract:path}"

ContractsPage = page_type("ContractsPage", "contracts", ContractSummary, cursor=str)
StatementsPage = page_type("StatementsPage", "statements", Statement, cursor=str)


class AlternativesList(NamedTuple):
    """A contract's history under its own tariff, and then under others."""

    contract: str
    alternatives: list[Alternative]


@router.get("/contracts", responses=answers(ContractsPage))
def contracts(
    context: TheContext,
    q: Words = None,
    after: AfterContract = "",
    limit: Limit = 100,
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Response:
    """By id. `q` searches numbers, names and supply points. A page may be short and still have a `next`."""
    return answer_page(ContractsPage, accounts.contract_page(context, q, as_of, known_at, after, limit))


@router.get("/statements", responses=answers(StatementsPage))
def statements(
    context: TheContext, after: AfterContract = "", limit: Limit = 100, as_of: AsOf = None, known_at: KnownAt = None
) -> Response:
    """Every contract's statement, without steps. Pass the first page's `position` as `known_at` to the rest."""
    return answer_page(StatementsPage, accounts.statement_page(context, as_of, known_at, after, limit), steps=False)


@router.get(f"{_ONE}/statement", responses=answers(Statement))
def statement(
    context: TheContext, contract: str, as_of: AsOf = None, known_at: KnownAt = None, steps: bool = True
) -> Response:
    """The charges that the events imply, with or without a run."""
    return answer(accounts.statement(context, contract, as_of, known_at), steps)


@router.get(f"{_ONE}/charges/{{kind}}/{{day:path}}", responses=answers(Charge))
def explanation(
    context: TheContext, contract: str, kind: str, day: str, as_of: AsOf = None, known_at: KnownAt = None
) -> Response:
    """One charge, step by step. Its key is `kind/day`; that of a one-off charge has more parts after `kind`."""
    return answer(accounts.explain(context, contract, f"{kind}/{day}", as_of, known_at))


@router.get(f"{_ONE}/outlook", responses=answers(Outlook))
def outlook(context: TheContext, contract: str, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """Where the contract year is heading."""
    return answer(accounts.outlook(context, contract, as_of, known_at))


@router.get(f"{_ONE}/diff", responses=answers(accounts.Diff))
def diff(
    context: TheContext,
    contract: str,
    earlier: Annotated[str, Query(alias="from", max_length=60, description="A position or an instant.")],
    later: Annotated[str | None, Query(alias="to", max_length=60, description="By default, now.")] = None,
    as_of: AsOf = None,
) -> Response:
    """What changed between two points in record time, and which events caused it."""
    return answer(accounts.diff(context, contract, earlier, later, as_of))


@router.get(f"{_ONE}/comparison", responses=answers(AlternativesList))
def comparison(
    context: TheContext,
    contract: str,
    tariff: Annotated[list[str], Query(min_length=1, max_length=20)],
    as_of: AsOf = None,
    known_at: KnownAt = None,
) -> Response:
    """The same history under other tariffs, after the contract's own."""
    return answer(AlternativesList(contract, whatif.compare(context, contract, tariff, as_of, known_at)))


@router.get(_ONE, responses=answers(ContractSummary))
def one_contract(context: TheContext, contract: str, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """Who and what, and the invoiced balance."""
    return answer(accounts.contract_summary(context, contract, as_of, known_at))


@router.get("/attention", responses=answers(AttentionPage))
def attention(
    context: TheContext, after: AfterContract = "", limit: Limit = 100, as_of: AsOf = None, known_at: KnownAt = None
) -> Response:
    """All that needs a person. A page ends with a whole contract. `lag` is how many positions the list is behind."""
    return answer(attention_page(context, as_of, known_at, after, limit))
