"""Rules for a contract's terms: what its price needs, and its tariff's conditions."""

from collections.abc import Callable, Iterator
from datetime import date

from ledger.admission.facts import HistoryFacts
from ledger.admission.shared import unknown_tariff
from ledger.events.contract import ContractChanged, ContractStarted, EquipmentChanged
from ledger.history.contract import History
from ledger.history.problems import Problem
from ledger.history.tariff_spans import tariff_spans
from tariffs.base.arithmetic import total
from tariffs.base.messages import Message
from tariffs.base.steps import Held, Sheet, shown
from tariffs.base.validation import with_suggestion
from tariffs.base.values import quoted
from tariffs.bill.subsidies import EXEMPT_FROM_M3
from tariffs.clauses.basic_charge import meter_size
from tariffs.clauses.capacity import capacity
from tariffs.clauses.eligibility import Shortcoming, shortcomings
from tariffs.schema.terms import Terms, monthly_plan
from tariffs.schema.version import TariffVersion


def terms_problems(facts: HistoryFacts) -> Iterator[Problem]:
    """Require known tariffs, and terms that give a price and meet the tariff's conditions."""
    history, reference = facts.history, facts.reference
    started = history.started
    agreements: list[ContractStarted | ContractChanged] = [started, *history.of(ContractChanged)]
    for event in agreements:
        if event.general_tariff and event.general_tariff not in reference.tariffs:
            yield unknown_tariff(event, "general_tariff", event.general_tariff, reference)
    switches = {span.first_day: span.switch for span in tariff_spans(history)}
    before: Terms | None = None
    for state in history.timeline:
        cause = state.change or started
        if state.tariff not in reference.tariffs:
            yield unknown_tariff(cause, "tariff", state.tariff, reference)
            return
        if switch := state.change and switches.get(state.since):
            # The new tariff is judged once, on the terms as all of that day's changes leave them.
            if state is not history.agreed_on(state.since):
                continue
            cause = switch
        # Removing equipment is a fact, not a request: it raises a notice and is never refused.
        if isinstance(cause, ContractStarted | ContractChanged):
            version = reference.tariffs[state.tariff].nearest(state.since).version
            yield from _price_needs(cause.id, "terms", version, state.terms)
            if version.off_season and not state.general_tariff:
                needed = Message("admission.off_season_unpriced", tariff=version.id)
                yield Problem((cause.id,), "general_tariff", needed, "general_tariff_missing", warning=True)
            yield from _exemption_warnings(cause, version, state.terms)
            if not cause.eligibility_waived:
                if switch:
                    known = _learned_since(history, switch, version, state.terms)
                else:
                    known = set(shortcomings(version, before)) if before else set()
                found = shortcomings(version, state.terms)
                yield from (_ineligible(cause.id, version, failure) for failure in found if failure not in known)
        before = state.terms
    if (ended := history.terminated) and ended.successor_terms is not None:
        last = history.agreed_on(ended.date)
        version = reference.tariffs[last.tariff].nearest(ended.date).version
        yield from _price_needs(ended.id, "successor_terms", version, last.terms.changed_by(ended.successor_terms))


def _learned_since(history: History, switch: ContractChanged, version: TariffVersion, terms: Terms) -> set[Shortcoming]:
    """Return the new tariff's conditions that fail only by changes of equipment recorded after a switch was.

    A switch from 11 June is accepted with a fuel cell on site. Its removal on 1 June is recorded later. The condition
    that asks for one is returned, so that it is not held against the switch.
    """
    recorded_at, equipment = history.versions(switch.id)[0].position, history.started.terms.equipment
    for state in history.changes_within(date.min, switch.effective):
        if isinstance(change := state.change, EquipmentChanged):
            if history.versions(change.id)[0].position < recorded_at:
                equipment = change.equipment
        elif change and change.terms.equipment is not None:
            equipment = change.terms.equipment
    found_then = set(shortcomings(version, terms.model_copy(update={"equipment": equipment})))
    failed_then = {failure.clause for failure in found_then if failure.certain}
    return {failure for failure in set(shortcomings(version, terms)) - found_then if failure.clause not in failed_then}


def option_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of an option that no version of the contract's tariff, or of its general tariff, asks for."""
    history = facts.history
    for state in history.timeline:
        cause = state.change or history.started
        if isinstance(cause, ContractStarted | ContractChanged) and cause.terms.options:
            tariffs = [facts.reference.tariff(name) for name in (state.tariff, state.general_tariff) if name]
            known = {option for tariff in tariffs for option in tariff.options}
            for detail in unused_options(cause.terms, state.tariff, known):
                yield Problem((cause.id,), "terms.options", detail, "option_unused", warning=True)


def unused_options(terms: Terms, tariff: str, known: set[str]) -> Iterator[Message]:
    """Yield a warning for each option of the terms that is not among those that the tariff asks for."""
    for option in terms.options or ():
        if option not in known:
            unused = Message("admission.option_unused", option=quoted(option), tariff=tariff)
            yield with_suggestion(unused, option, sorted(known))


def _exemption_warnings(
    event: ContractStarted | ContractChanged, version: TariffVersion, terms: Terms
) -> Iterator[Problem]:
    """Warn of a very large contract that does not say whether the subsidy covers it."""
    is_covered = terms.subsidy_exempt is None and (version.subsidy is None or version.subsidy.applies)
    if is_covered and event.terms.monthly_m3 and (yearly := total(*event.terms.monthly_m3)) >= EXEMPT_FROM_M3:
        cause = Message("price.may_be_exempt", m3=shown(yearly), limit=EXEMPT_FROM_M3)
        yield Problem((event.id,), "terms.subsidy_exempt", cause, "may_be_exempt", warning=True)


def _price_needs(event: str, field: str, version: TariffVersion, terms: Terms) -> Iterator[Problem]:
    needs: list[tuple[bool, Callable[[], object]]] = [
        (version.needs_capacity, lambda: capacity(Sheet(), version, terms)),
        (version.has_basic("peak_season"), lambda: monthly_plan(terms)),
        (any(charge.meter_up_to for charge in version.basic), lambda: meter_size(terms)),
    ]
    for needed, work_out in needs:
        try:
            if needed:
                work_out()
        except Held as held:
            cause = Message("admission.terms_missing", missing=held.hold.detail, tariff=version.id)
            yield Problem((event,), field, cause, "terms_missing")


def _ineligible(event: str, version: TariffVersion, shortcoming: Shortcoming) -> Problem:
    code = "admission.ineligible" if shortcoming.certain else "admission.may_be_ineligible"
    cause = Message(code, clause=shortcoming.clause, tariff=version.id, detail=shortcoming.detail)
    return Problem((event,), "terms", cause, "ineligible", warning=not shortcoming.certain)
