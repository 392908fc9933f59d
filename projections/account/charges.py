"""A charge: an amount, or the reason that there is none yet, with its working."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date as Date
from decimal import Decimal
from typing import Literal

from ledger.events.charge_key import ChargeKey, key_of
from tariffs.base.labels import Label
from tariffs.base.messages import Message, entries
from tariffs.base.results import Json, as_json, codes, json_keys, when
from tariffs.base.steps import Held, Hold, Sheet, Step
from tariffs.base.usage import Usage
from tariffs.base.values import MAX_YEN
from tariffs.clauses.tax import Tax, tax_of

# Every kind of charge, with its name.
KIND_NAMES = {kind: Message(f"charge_kind.{kind}") for kind in entries("charge_kind")}


def label_of(kind: str) -> Label:
    """Return the label of the step that gives a charge of that kind its amount."""
    return Label(KIND_NAMES[kind].code)


@json_keys(
    "key",
    "kind",
    "date",
    "status",
    "amount",
    "tax",
    "tax_percent",
    "paid_on",
    *when("hold", "reason", "detail", "remedy", codes("detail"), codes("remedy")),
    *when("differs_from_formula", "formula_amount"),
    *when("first_day", "first_day", "billing_month", "usage_m3", "estimated", "subsidy", "pay_by"),
    *when("has_agreed_usage", "measured_m3"),
    *when("description", "description", "account"),
    *when("warnings", "warnings", codes("warnings")),
    "steps",
)
@dataclass(slots=True)
class Charge:
    """A bill, a penalty or any other amount that a contract owes.

    `amount` includes `tax`. Both are None while a figure is missing. `tax_percent` is None outside the tax.
    """

    key: ChargeKey
    kind: str
    date: Date
    steps: list[Step]
    amount: int | None = None
    tax: int | None = None
    tax_percent: Decimal | None = None
    hold: Hold | None = None
    # What the tariff's formula gave, before any agreement.
    formula_amount: int | None = None
    # The day on which its last yen was paid.
    paid_on: Date | None = None
    # From here to `measured_m3`, for bills.
    first_day: Date | None = None
    billing_month: str | None = None
    usage_m3: Usage | None = None
    estimated: bool = False
    subsidy: int = 0
    pay_by: Date | None = None
    warnings: tuple[str, ...] = ()
    # What the meters showed, where `usage_m3` is an agreed usage.
    measured_m3: Usage | None = None
    # Set if another system billed it. It then counts toward later charges, but is not owed here.
    billed_elsewhere: bool = False
    # For a one-off charge: what it is for, and the account that it is posted to if that is not `sales:other`.
    description: str | None = None
    account: str | None = None

    @property
    def status(self) -> Literal["due", "held", "billed_elsewhere"]:
        return "billed_elsewhere" if self.billed_elsewhere else "held" if self.hold else "due"

    @property
    def reason(self) -> str | None:
        """The code of the hold, if there is one."""
        return self.hold and self.hold.reason

    @property
    def detail(self) -> str | None:
        """Why the charge is held, as a message."""
        return self.hold and self.hold.detail

    @property
    def remedy(self) -> str | None:
        """The event that would release the hold, as a message."""
        return self.hold and self.hold.remedy

    @property
    def differs_from_formula(self) -> bool:
        return self.formula_amount != self.amount

    @property
    def has_agreed_usage(self) -> bool:
        return self.measured_m3 is not None

    @property
    def counted(self) -> int:
        """What it adds to a contract year and to later charges, whoever billed it: nothing while it is held."""
        return 0 if self.hold else self.amount or 0

    @property
    def due(self) -> int:
        """What can be invoiced: nothing while the charge is held, or if another system billed it."""
        return 0 if self.billed_elsewhere else self.counted

    @property
    def events(self) -> set[str]:
        """The ids of the events that its steps cite."""
        return {event for step in self.steps for event in step.all_events()}

    def set_amount(self, amount: int, tax: int) -> None:
        """Set the amount that the formula gave. Raises Held if it is too large to store."""
        if abs(amount) > MAX_YEN:
            raise Held(
                "amount_too_large", Message("hold.amount_too_large", amount=amount), Message("remedy.correct_figure")
            )
        self.amount = self.formula_amount = amount
        self.tax = tax

    def set_or_hold(self, amount: int, tax: int) -> None:
        """Set the amount that the formula gave, or hold the charge if it is too large to store."""
        try:
            self.set_amount(amount, tax)
        except Held as held:
            self.hold = held.hold

    def to_json(self, steps: bool = True) -> Json:
        return as_json(self, steps)


def work_out(kind: str, day: Date, tax: Tax, sheet: Sheet, amount: Callable[[], int]) -> Charge:
    """Return the charge that `amount` gives, tax included. If `amount` raises Held, the charge is held."""
    charge = Charge(key_of(kind, day), kind, day, sheet, tax_percent=tax.percent)
    try:
        yen = amount()
        charge.set_amount(yen, tax_of(sheet, tax, yen) if yen else 0)
    except Held as held:
        charge.hold = held.hold
    return charge
