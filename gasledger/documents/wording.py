"""What an invoice says in words: the grounds of a charge, the terms of payment, and why it was corrected."""

from collections.abc import Iterator, Mapping
from datetime import date

from gasledger.documents.figures import day, figure, month, yen
from gasledger.documents.sources import Sources
from gasledger.documents.steps import english, japanese, number
from ledger.events.base import ContractEvent, Event
from ledger.events.charge_key import BILL
from ledger.events.generated import InvoiceLine
from ledger.events.shared import AveragePricesPublished, EventVoided, SubsidyAnnounced, TradeStatisticsPublished
from projections.account.agreements import PER_PERIOD
from projections.account.charges import Charge, kind_of
from tariffs.base.steps import Sheet
from tariffs.clauses.payment import late_surcharge
from tariffs.clauses.tax import tax_within

# The steps that a customer needs in order to recognise a charge, with their units. `explain` has them all.
_GROUNDS = {
    "Days late": "日",
    "Late price": "円",
    "Bill before tax": "円",
    "Highest hour": "m³",
    "Peak-season usage so far": "m³",
    "Threshold": "m³",
    "Contracted take": "m³",
    "Usage in the year": "m³",
    "Average unit price": "円/m³",
    "Load factor": "%",
    "Missing volume": "m³",
    "Peak-time share": "%",
    "Periods": "期間",
    "General bills": "円",
    "Billed": "円",
    "Remaining months": "か月",
    "Monthly basic charge of the contract": "円",
    "Monthly basic charge on the new terms": "円",
    "Agreed amount": "円",
}
_EVENT_NAMES = {
    "meter_read": "検針",
    "meter_replaced": "メーターの取替え",
    "load_recorded": "負荷計測の記録",
    "curtailment_recorded": "緊急調整",
    "contract_started": "ご契約内容",
    "contract_changed": "ご契約の変更",
    "equipment_changed": "機器の変更",
    "contract_transferred": "名義変更",
    "contract_terminated": "ご契約の解消",
    "eligibility_lapsed": "適用条件の喪失",
    "payment_received": "ご入金",
    "refund_paid": "ご返金",
    "debt_written_off": "債権の整理",
    "charge_agreed": "協議による合意",
    "trade_statistics_published": "貿易統計",
    "average_prices_published": "平均原料価格",
    "subsidy_announced": "政府の支援による値引き",
    "tariff_published": "約款",
    "holidays_published": "休日",
    "calorific_value_changed": "標準熱量の変更",
    "event_voided": "取消し",
}


def occasion(line: InvoiceLine) -> str:
    """Which read or which day a charge belongs to."""
    kind, _, keyed = line.charge.partition("/")
    return f"{day(date.fromisoformat(keyed))}{'検針分' if kind == BILL or kind in PER_PERIOD else '分'}"


def grounds(charge: Charge | None) -> str:
    if charge is None or charge.hold:
        return "取消し" if charge is None else "確定するまで請求を取り下げます"
    if charge.amount == 0:
        return "免除" if charge.formula_amount else "取消し"
    found = {
        japanese(step): f"{figure(number(step))}{unit}"
        for step in charge.steps
        if (unit := _GROUNDS.get(english(step))) and not isinstance(step.result, str)
    }
    return "、".join(f"{name} {value}" for name, value in found.items())


def payment_terms(sources: Sources) -> Iterator[str]:
    billed, invoice = sources.billed, sources.invoice
    if invoice.total < 0:
        yield "この金額は、ほかのご請求に充当するか、ご返金いたします。"
    if not (billed and billed.version and invoice.pay_by):
        return
    terms, tax, bill = billed.version.payment, billed.version.tax, billed.charge.due
    if terms.late_surcharge:
        surcharge, surcharge_tax = late_surcharge(Sheet(), terms.late_surcharge, tax, bill)
        late_tax = tax_within(bill, tax.percent) + surcharge_tax
        yield (
            f"{day(invoice.pay_by)}を過ぎてお支払いの場合、ガス料金は{figure(terms.late_surcharge.percent)}%増しの"
            f"遅収料金 {yen(bill + surcharge)}（うち消費税等 {yen(late_tax)}）となります。"
            f"差額の{yen(surcharge)}は、後日ご請求いたします。"
        )
    elif interest := terms.late_interest:
        grace = f"期限の翌日から{interest.grace_days}日以内のお支払いにはかかりません。" if interest.grace_days else ""
        yield (
            "お支払期限を過ぎた場合、その翌日からお支払いの日まで、税抜のガス料金に対して"
            f"1日あたり{figure(interest.percent_per_day)}%の延滞利息を後日ご請求いたします。{grace}"
        )


def settlement_of_difference(sources: Sources) -> str:
    history, difference = sources.account.history, sources.invoice.total
    if difference < 0:
        return "差額は、未払いの料金または今後の料金に充当するか、ご返金いたします。"
    if difference == 0:
        return "この訂正によるお支払額の変更はありません。"
    if history.terminated or not history.exists:
        return "差額のお支払いをお願いいたします。"
    return "差額は、次回のガス料金とあわせてお支払いください。"


def causes(sources: Sources) -> list[str]:
    found = [_cause(sources.events[cause], sources.events) for cause in sources.invoice.causes]
    changed = "ガス料金" if all(kind_of(line.charge) == BILL for line in sources.invoice.lines) else "料金"
    return list(dict.fromkeys(found)) or [f"約款に基づく{changed}の再計算"]


def _cause(event: Event, events: Mapping[str, Event]) -> str:
    if isinstance(event, EventVoided) and event.event in events:
        what = f"{_named(events[event.event])}の取消し"
    else:
        what = _named(event) + ("の訂正" if event.corrects else "の反映")
    return f"{what}：{event.reason}" if event.reason else what


def _named(event: Event) -> str:
    name = _EVENT_NAMES.get(event.type, "記録")
    if isinstance(event, ContractEvent):
        return f"{name}（{day(event.day)}）"
    if isinstance(event, AveragePricesPublished | SubsidyAnnounced):
        return f"{name}（{month(event.first_month)}～{month(event.last_month)}）"
    return f"{name}（{month(event.month)}）" if isinstance(event, TradeStatisticsPublished) else name
