"""Rules for a contract's terms: what its price needs, and its tariff's conditions."""

from collections.abc import Callable, Iterator

from ledger.admission.shared import unknown_tariff
from ledger.events.contract import ContractChanged, ContractStarted
from ledger.history.contract import History
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from tariffs.base.steps import Held, Sheet
from tariffs.clauses.capacity import capacity
from tariffs.clauses.eligibility import Shortcoming, shortcomings
from tariffs.schema.terms import Terms, monthly_plan
from tariffs.schema.version import TariffVersion


def terms_problems(history: History, reference: Reference) -> Iterator[Problem]:
    started = history.started
    agreements: list[ContractStarted | ContractChanged] = [started, *history.of(ContractChanged)]
    for event in agreements:
        if event.general_tariff and event.general_tariff not in reference.tariffs:
            yield unknown_tariff(event, "general_tariff", event.general_tariff, reference)
    if started.tariff not in reference.tariffs:
        yield unknown_tariff(started, "tariff", started.tariff, reference)
        return
    tariff = reference.tariffs[started.tariff]
    before: Terms | None = None
    for state in history.timeline:
        cause = state.change or started
        # Equipment that goes is a fact, not a request: it raises a notice and is never refused.
        if isinstance(cause, ContractStarted | ContractChanged):
            version = tariff.nearest(state.since).version
            yield from _price_needs(cause.id, "terms", version, state.terms)
            if not cause.eligibility_waived:
                known = set(shortcomings(version, before)) if before else set()
                yield from (
                    _ineligible(cause.id, version, each)
                    for each in shortcomings(version, state.terms)
                    if each not in known
                )
        before = state.terms
    if (ended := history.terminated) and ended.successor_terms is not None:
        terms = history.agreed_on(ended.date).terms.changed_by(ended.successor_terms)
        yield from _price_needs(ended.id, "successor_terms", tariff.nearest(ended.date).version, terms)


def _price_needs(event: str, field: str, version: TariffVersion, terms: Terms) -> Iterator[Problem]:
    needs: list[tuple[bool, Callable[[], object]]] = [
        (version.needs_capacity, lambda: capacity(Sheet(), version, terms)),
        (version.has_basic("peak_season"), lambda: monthly_plan(terms)),
    ]
    for needed, work_out in needs:
        try:
            if needed:
                work_out()
        except Held as held:
            yield Problem(
                (event,), field, f"{held.hold.detail}, which the price of {version.id} needs", "terms_missing"
            )


def _ineligible(event: str, version: TariffVersion, shortcoming: Shortcoming) -> Problem:
    verb = "fail" if shortcoming.certain else "may fail"
    cause = f"{verb} clause {shortcoming.clause} of {version.id}: {shortcoming.detail}"
    if shortcoming.certain:
        return Problem((event,), "terms", f"{cause}; give eligibility_waived to accept them anyway", "ineligible")
    return Problem((event,), "terms", f"{cause}; the other way to meet it is not stated", "ineligible", warning=True)
