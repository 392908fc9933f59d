"""Warnings where new details and a transfer of name (名義変更) may have been taken for each other."""

from collections.abc import Iterator

from ledger.admission.facts import HistoryFacts
from ledger.events.contract import CustomerUpdated
from ledger.history.mandates import mandates_left_ended
from ledger.history.problems import Problem
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.values import quoted


def update_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of new details with another customer id. The ids are personal details, so the warning has neither."""
    history = facts.history
    for update in history.of(CustomerUpdated):
        holder = history.holder_on(update.date)
        before = holder if holder.day == update.date else history.customer_on(update.date - ONE_DAY)
        if update.customer.id and before.customer.id not in (None, update.customer.id):
            cause = Message("admission.other_customer", event=quoted(update.id), other=quoted(before.id))
            yield Problem((update.id, before.id), "customer", cause, "other_customer", warning=True)


def transfer_warnings(facts: HistoryFacts) -> Iterator[Problem]:
    """Warn of a transfer that ends a mandate, unless the new holder's has been given too."""
    for transfer, mandate in mandates_left_ended(facts.history):
        cause = Message("admission.transfer_ends_mandate", event=quoted(transfer.id), day=transfer.date)
        yield Problem((transfer.id, mandate.id), "date", cause, "mandate_ended", warning=True)
