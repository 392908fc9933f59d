"""Judging a whole batch: it fetches what the rules need, a page of contracts at a time, and keeps their results."""

from collections.abc import Container, Iterable, Iterator, Sequence
from datetime import date

from ledger.admission.checker import CheckResult, Review, RuleChecker
from ledger.admission.summary import Summary
from ledger.append.batch import Batch, Pending
from ledger.append.log_view import LogView
from ledger.events.base import Event
from ledger.events.money import PaymentReceived
from ledger.history.problems import Problem
from ledger.history.reference import Reference
from ledger.spool import Spool
from ledger.store import fetch, receipts
from ledger.store.summaries import LookupRequest
from tariffs.base.arithmetic import exactly


class BatchCheck:
    """The judgement of one batch, which can be done again for the contracts that have moved. It must be closed."""

    def __init__(self, batch: Batch, review: Review) -> None:
        self.batch, self._review = batch, review
        # (contract, packed summary), to be stored with the batch.
        self.summaries = Spool[tuple[str, str]](tuple, tuple)

    def close(self) -> None:
        self.summaries.close()
        self.batch.close()

    def judge(
        self, log: LogView, today: date, ids: Container[str] | None = None, contracts: Container[str] | None = None
    ) -> Reference:
        """Judge the batch against a view of the log, and return the shared data as the batch leaves it.

        `ids` and `contracts` narrow a second judgement to what has moved since the first. Raises Refused.
        """
        batch = self.batch
        self._forget(contracts)
        batch.fill_in_receipt_days(log)
        batch.drop_repeats(log, ids)
        checker = RuleChecker(batch.sender, log.reference, today, self._review)
        with exactly():
            if bearing := batch.bearing_on_receipts():
                self._judge_across_contracts(checker, log, bearing)
            for page in batch.by_contract(contracts):
                for contract, result in _results(checker, log, page):
                    if result.problems:
                        self._report(result.problems, page[contract])
                    if result.summary:
                        self.summaries.add((contract, result.summary.packed()))
        batch.findings.raise_faults()
        return checker.reference

    def _judge_across_contracts(self, checker: RuleChecker, log: LogView, bearing: list[Pending]) -> None:
        """Judge the events of no contract, and what is assigned of each receipt. No narrowing applies to these."""
        events = {pending.id: pending.event for pending in bearing}
        named = {name for event in events.values() for name in receipts.ids_named_by(event)}
        stored = log.bearing_on_receipts(named)
        if shared := self.batch.shared_events():
            new = [events[pending.id] for pending in shared]
            self._report(checker.shared(new, stored, log.last_run_day, log.last_invoice_number), shared)
        if named:
            self._report(checker.assignments(stored, list(events.values())), bearing)

    def _forget(self, contracts: Container[str] | None) -> None:
        """Drop the results for contracts that are judged again. Their events may all be duplicates by now."""
        self.batch.findings.drop_warnings(contracts)
        if len(earlier := self.summaries):
            self.summaries = Spool(tuple, tuple)
            for entry in earlier:
                if contracts is not None and entry[0] not in contracts:
                    self.summaries.add(entry)
            earlier.close()

    def _report(self, problems: Sequence[Problem], new: Sequence[Pending]) -> None:
        by_id = {pending.id: pending for pending in new}
        for problem in problems:
            pending = by_id[problem.events[0]]
            fault = pending.fault(problem.field, problem.cause, problem.code)
            if problem.warning:
                self.batch.findings.add_warning(pending.order, pending.contract, fault)
            else:
                self.batch.findings.add_fault(pending.order, fault)


def _results(checker: RuleChecker, log: LogView, page: dict[str, list[Pending]]) -> Iterator[tuple[str, CheckResult]]:
    """Judge each contract on its summary where that is enough, and the others on their histories."""
    new = {contract: [pending.event for pending in events] for contract, events in page.items()}
    routine = [contract for contract, events in new.items() if checker.is_routine(events)]
    packed, invoices = log.summaries(routine, _invoices_named(event for name in routine for event in new[name]))
    for contract in routine:
        summary = Summary.unpacked(packed[contract]) if contract in packed else None
        if summary and (result := checker.on_summary(contract, summary, new[contract], invoices)):
            del new[contract]
            yield contract, result
    for contract, stored in log.histories(list(new)).items():
        yield contract, checker.on_history(contract, fetch.decoded(stored), new[contract])


def _invoices_named(events: Iterable[Event | None]) -> list[int]:
    return [event.invoice for event in events if type(event) is PaymentReceived and event.invoice is not None]


def lookup_for(batches: Sequence[Batch]) -> LookupRequest:
    """Return all that judging these batches will look up, so that one query can fetch it."""
    new = [pending for batch in batches for pending in batch.new_events()]
    return LookupRequest(
        ids=[*(pending.id for pending in new), *(target for batch in batches for target in batch.void_targets)],
        contracts=list({pending.contract for pending in new if pending.contract}),
        invoices=_invoices_named(pending.parsed for pending in new),
    )
