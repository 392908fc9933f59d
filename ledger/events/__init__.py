"""Every type of event. Importing a module registers the types that it defines."""

from collections.abc import Callable

from ledger.events import (
    closing,
    collections,
    contract,
    debit,
    generated,
    money,
    moving_in,
    price_notices,
    receipts,
    shared,
    usage,
)
from ledger.events.base import MODELS, ContractEvent
from ledger.events.traits import Traits

__all__ = [
    "CONTRACT_MODELS",
    "GENERATED_TYPES",
    "MODELS",
    "SENT_TYPES",
    "closing",
    "collections",
    "contract",
    "debit",
    "generated",
    "money",
    "moving_in",
    "price_notices",
    "receipts",
    "shared",
    "types_other_than",
    "types_with",
    "usage",
]


def types_with(test: Callable[[Traits], bool]) -> frozenset[str]:
    """Return the names of the types whose traits pass a test."""
    return frozenset(name for name, model in MODELS.items() if test(model.traits))


GENERATED_TYPES = types_with(lambda traits: traits.sent_by == "ledger")
SENT_TYPES = frozenset(MODELS) - GENERATED_TYPES
# For the busiest loops, since `isinstance` is slow on models.
CONTRACT_MODELS = frozenset(model for model in MODELS.values() if issubclass(model, ContractEvent))


def types_other_than(*models: type[ContractEvent]) -> tuple[str, ...]:
    """Return the types of a contract's events but these. A reader that needs only these need not fetch the others."""
    return tuple(name for name, model in MODELS.items() if issubclass(model, ContractEvent) and model not in models)
