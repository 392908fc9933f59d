"""The shapes of the answers, for the OpenAPI document. Later releases may add fields."""

from datetime import date as Date
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, create_model


class Shape(BaseModel):
    model_config = ConfigDict(extra="allow")


class Fault(Shape):
    """`line` is the event's number in the batch, from 1."""

    line: int
    field: str
    cause: str
    code: str
    event: str | None


class Problem(Shape):
    title: str
    status: int
    code: str
    detail: str
    faults: list[Fault] = []


class Appended(Shape):
    appended: int
    duplicates: int
    position: int
    warnings: list[Fault] = []


class StoredEvent(Shape):
    """The event's own fields stand beside these."""

    position: int
    type: str
    id: str
    recorded_at: str
    actor: str
    hash: str


class Feed(Shape):
    """Ask again with `after` set to `next`; `more` says whether there is anything to fetch at once."""

    events: list[StoredEvent]
    next: int
    more: bool


class Step(Shape):
    label: str
    clause: str
    working: str
    inputs: dict[str, int | str]
    result: int | str
    rounding: str | None
    events: list[str]
    details: list["Step"] = []


class Charge(Shape):
    key: str
    kind: str
    date: Date
    status: Literal["due", "held"]
    amount: int | None
    tax: int | None
    reason: str | None = None
    usage_m3: int | None = None
    pay_by: Date | None = None
    steps: list[Step] = []


class Statement(Shape):
    contract: str
    position: int
    tariff: str
    charged: int
    balance: int
    charges: list[Charge]


class Contract(Shape):
    contract: str
    customer: str
    tariff: str
    supply_point: str | None
    start: Date
    end: Date | None
    last_read: Date | None
    balance: int


class InvoiceLine(Shape):
    charge: str
    amount: int
    previous: int


class Invoice(Shape):
    number: int
    contract: str
    customer: str | None
    date: Date
    pay_by: Date | None
    total: int
    tax: int
    lines: list[InvoiceLine]
    original: int | None


class Prices(Shape):
    average_price: int | None
    price_change: int | None
    unit_prices: list[str]
    steps: list[Step]


class Attention(Shape):
    contract: str
    kind: str
    key: str
    date: Date
    reason: str
    detail: str
    remedy: str


class Change(Shape):
    key: str
    before: Charge | None
    after: Charge | None
    difference: int
    causes: list[str]


class Effect(Shape):
    contract: str
    difference: int
    changes: list[Change]


class Simulation(Shape):
    contracts: int
    difference: int
    effects: list[Effect]


class Alternative(Shape):
    tariff: str
    total: int | None
    ineligible: list[str]
    charges: list[Charge]


class Outlook(Shape):
    contract: str
    thresholds: list[dict[str, Any]]
    penalties: list[Charge]
    leaving: list[Charge]
    assumptions: list[str]


class Posting(Shape):
    date: Date
    contract: str
    account: str
    debit: int
    credit: int


class AccountTotal(Shape):
    account: str
    debit: int
    credit: int
    balance: int


class Aged(Shape):
    contract: str
    not_due: int
    total: int


class Job(Shape):
    job: str
    healthy: bool
    last_success: str | None
    history: list[dict[str, Any]]


class Run(Shape):
    through: Date
    invoices: int
    corrections: int
    total: int
    held: int
    failed: int


class Verification(Shape):
    position: int
    checkpoint: str
    invoices: int | None


def list_of(name: str, item: Any, cursor: type | None = None) -> type[BaseModel]:
    """With a cursor, a page: `next` is the `after` of the following one, or null on the last."""
    fields: dict[str, Any] = {name: (list[item], ...)} | ({"next": (cursor | None, ...)} if cursor else {})
    return create_model(f"{name.title()}{'Page' if cursor else 'List'}", __base__=Shape, **fields)
