"""The rules for one contract's events, each listed once. Their order is the order of an event's faults."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from ledger.admission import contract, customers, money, moving_in, stops, take_over, terms, usage
from ledger.admission.facts import Facts, HistoryFacts
from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.events.usage import MeterRead
from ledger.history.problems import Problem


class HistoryRule(NamedTuple):
    """A rule that reads the whole history. It is skipped only for the types that it names as unable to break it."""

    check: Callable[[HistoryFacts], Iterable[Problem]]
    unaffected_by: frozenset[type[Event]] = frozenset()


class SummaryRule(NamedTuple):
    """A rule that needs only `Facts`, so that a summary is enough for it."""

    check: Callable[[Facts], Iterable[Problem]]


Rule = HistoryRule | SummaryRule

# New reads and payments only. A correction, or a read before the last one, is always judged on the whole history.
READS_AND_PAYMENTS: frozenset[type[Event]] = frozenset({MeterRead, PaymentReceived})

RULES: tuple[Rule, ...] = (
    SummaryRule(contract.date_problems),
    HistoryRule(terms.terms_problems, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(terms.option_warnings, unaffected_by=READS_AND_PAYMENTS),
    SummaryRule(usage.metering_problems),
    # A summary covers no read while a change of terms waits for one.
    HistoryRule(contract.change_problems, unaffected_by=READS_AND_PAYMENTS),
    # Nor does it while the take-over day waits for one.
    HistoryRule(take_over.take_over_problems, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(take_over.correction_warnings, unaffected_by=READS_AND_PAYMENTS),
    # An agreed usage is dated on a read, so no read after the last one can bear on it.
    HistoryRule(usage.agreed_usage_problems, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(usage.load_warnings, unaffected_by=READS_AND_PAYMENTS),
    SummaryRule(usage.usage_warnings),
    SummaryRule(usage.fraction_warnings),
    HistoryRule(usage.curtailment_problems, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(usage.interruption_problems, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(contract.contradicting_events, unaffected_by=READS_AND_PAYMENTS),
    SummaryRule(contract.invoice_problems),
    SummaryRule(money.early_payment_warnings),
    HistoryRule(money.return_problems, unaffected_by=READS_AND_PAYMENTS),
    # A summary covers no read while supply is stopped, nor the first one after that.
    HistoryRule(stops.stop_problems, unaffected_by=READS_AND_PAYMENTS),
    # A summary covers no payment that names a balance.
    HistoryRule(moving_in.named_balance_problems, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(moving_in.repeated_balance_warnings, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(contract.one_off_warnings, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(contract.successor_warnings, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(customers.update_warnings, unaffected_by=READS_AND_PAYMENTS),
    HistoryRule(customers.transfer_warnings, unaffected_by=READS_AND_PAYMENTS),
)


def problems_of(facts: HistoryFacts) -> Iterator[Problem]:
    """Yield what every rule finds in a whole history."""
    for rule in RULES:
        yield from rule.check(facts)
