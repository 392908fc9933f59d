"""A charge: an amount, or the reason that there is none yet, with its working."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date as Date
from decimal import Decimal

from ledger.events.charge_key import BILL, key_of
from tariffs.base.arithmetic import plain
from tariffs.base.steps import Held, Hold, Sheet, Step
from tariffs.base.values import MAX_YEN
from tariffs.clauses.tax import included_tax
from tariffs.schema.version import Tax

KIND_NAMES = {
    BILL: ("Bill", "ガス料金"),
    "max_hourly_excess": ("Maximum-hourly excess", "契約最大使用量超過補償料"),
    "peak_season_excess": ("Peak-season excess", "契約最大需要期使用量超過補償料"),
    "take_shortfall": ("Take shortfall", "契約年間引取量未達補償料"),
    "load_factor_shortfall": ("Load-factor shortfall", "年間負荷率未達補償料"),
    "peak_time_excess": ("Peak-time excess", "定時使用量超過精算額"),
    "termination": ("Early-termination charge", "契約中途解消補償料"),
    "excess_true_up": ("Excess true-up", "超過補償料の精算"),
    "mains_work": ("Mains work", "本支管工事費の精算"),
    "clawback": ("Clawback", "適用条件喪失による精算"),
    "late_surcharge": ("Late surcharge", "遅収加算額"),
    "late_interest": ("Late interest", "延滞利息"),
}


def label_of(kind: str) -> str:
    return "{} ({})".format(*KIND_NAMES[kind])


def kind_of(key: str) -> str:
    return key.partition("/")[0]


@dataclass(slots=True)
class Charge:
    """`amount` includes `tax`. Both are None while a figure is missing; `tax_percent` is None outside the tax."""

    key: str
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
    # The rest is for bills.
    first_day: Date | None = None
    billing_month: str | None = None
    usage_m3: int | None = None
    estimated: bool = False
    subsidy: int = 0
    pay_by: Date | None = None
    warnings: tuple[str, ...] = ()

    @property
    def status(self) -> str:
        return "held" if self.hold else "due"

    @property
    def reason(self) -> str | None:
        return self.hold and self.hold.reason

    @property
    def due(self) -> int:
        """What can be invoiced: nothing while the charge is held."""
        return 0 if self.hold else self.amount or 0

    @property
    def events(self) -> set[str]:
        """The ids of those that its steps cite."""
        return {event for step in self.steps for event in step.all_events()}

    def set_amount(self, amount: int, tax: int) -> None:
        if abs(amount) > MAX_YEN:
            raise Held("amount_too_large", f"it comes to {amount:,} yen", "a correction of the figure that is wrong")
        self.amount = self.formula_amount = amount
        self.tax = tax

    def to_json(self, steps: bool = True) -> dict[str, object]:
        fields: dict[str, object] = {
            "key": self.key,
            "kind": self.kind,
            "date": self.date.isoformat(),
            "status": self.status,
            "amount": self.amount,
            "tax": self.tax,
            "tax_percent": None if self.tax_percent is None else plain(self.tax_percent),
            "paid_on": self.paid_on and self.paid_on.isoformat(),
        }
        if self.hold:
            fields |= self.hold._asdict()
        if self.formula_amount != self.amount:
            fields["formula_amount"] = self.formula_amount
        if self.first_day:
            fields |= {
                "first_day": self.first_day.isoformat(),
                "billing_month": self.billing_month,
                "usage_m3": self.usage_m3,
                "estimated": self.estimated,
                "subsidy": self.subsidy,
                "pay_by": self.pay_by and self.pay_by.isoformat(),
            }
        if self.warnings:
            fields["warnings"] = list(self.warnings)
        if steps:
            fields["steps"] = [step.to_json() for step in self.steps]
        return fields


def work_out(kind: str, day: Date, tax: Tax, sheet: Sheet, amount: Callable[[], int]) -> Charge:
    """A charge that includes tax, or is held if its calculation lacks a figure."""
    charge = Charge(key_of(kind, day), kind, day, sheet, tax_percent=tax.percent)
    try:
        yen = amount()
        charge.set_amount(yen, included_tax(sheet, tax, yen) if yen else 0)
    except Held as held:
        charge.hold = held.hold
    return charge
