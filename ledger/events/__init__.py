"""Every type of event, by the name under which it is stored."""

from typing import get_args

from ledger.events.base import ContractEvent, Event
from ledger.events.contract import (
    ContractChanged,
    ContractStarted,
    ContractTerminated,
    ContractTransferred,
    EligibilityLapsed,
    EquipmentChanged,
    NoticeAcknowledged,
)
from ledger.events.debit import (
    DebitConsignorRegistered,
    DebitFailed,
    DebitMandateEnded,
    DebitMandateGiven,
    DebitRequestCancelled,
    DebitRequested,
    DebitRequestMade,
)
from ledger.events.generated import (
    BillingRunCompleted,
    ContractForgotten,
    ContractYearSettled,
    GeneratedEvent,
    InvoiceIssued,
    UnitPricesFixed,
)
from ledger.events.money import ChargeAgreed, DebtWrittenOff, PaymentReceived, RefundPaid
from ledger.events.shared import (
    AveragePricesPublished,
    CalorificValueChanged,
    EventVoided,
    HolidaysPublished,
    IssuerRegistered,
    SubsidyAnnounced,
    TariffPublished,
    TradeStatisticsPublished,
)
from ledger.events.usage import CurtailmentRecorded, LoadRecorded, MeterRead, MeterReplaced

_MODELS: tuple[type[Event], ...] = (
    TradeStatisticsPublished,
    AveragePricesPublished,
    SubsidyAnnounced,
    TariffPublished,
    HolidaysPublished,
    IssuerRegistered,
    CalorificValueChanged,
    ContractStarted,
    ContractChanged,
    EquipmentChanged,
    ContractTransferred,
    ContractTerminated,
    EligibilityLapsed,
    NoticeAcknowledged,
    MeterRead,
    MeterReplaced,
    LoadRecorded,
    CurtailmentRecorded,
    PaymentReceived,
    RefundPaid,
    DebtWrittenOff,
    ChargeAgreed,
    DebitConsignorRegistered,
    DebitMandateGiven,
    DebitMandateEnded,
    DebitFailed,
    EventVoided,
    InvoiceIssued,
    ContractYearSettled,
    UnitPricesFixed,
    BillingRunCompleted,
    ContractForgotten,
    DebitRequestMade,
    DebitRequested,
    DebitRequestCancelled,
)

MODELS: dict[str, type[Event]] = {get_args(model.model_fields["type"].annotation)[0]: model for model in _MODELS}
GENERATED_TYPES = frozenset(name for name, model in MODELS.items() if issubclass(model, GeneratedEvent))
SENT_TYPES = frozenset(MODELS) - GENERATED_TYPES
# For the busiest loops, since `isinstance` is slow on models.
CONTRACT_MODELS = frozenset(model for model in _MODELS if issubclass(model, ContractEvent))
GENERATED_MODELS = frozenset(MODELS[name] for name in GENERATED_TYPES)
