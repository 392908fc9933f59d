"""What an invoice says in words: the grounds of a charge, the terms of payment, and why it was corrected."""

from collections.abc import Iterator, Mapping

from gasledger.documents.figures import day, figure, month, yen
from gasledger.documents.sources import Sources
from gasledger.documents.steps import last, name_of, number
from ledger.events.base import ContractEvent, Event
from ledger.events.charge_key import BILL, OTHER
from ledger.events.generated import InvoiceLine
from ledger.events.price_notices import PriceNoticeEvent
from ledger.events.shared import AveragePricesPublished, EventVoided, SubsidyAnnounced, TradeStatisticsPublished
from projections.account.agreements import PER_PERIOD
from projections.account.charges import KIND_NAMES, Charge
from tariffs.base.messages import entry
from tariffs.base.steps import Sheet
from tariffs.clauses.late_surcharge import late_surcharge
from tariffs.clauses.tax import is_reduced_rate, tax_within


def is_reduced(line: InvoiceLine) -> bool:
    """Tell whether a line is at the reduced rate. A tariff's 8% is the old standard rate, and is not."""
    return line.charge.kind == OTHER and is_reduced_rate(line.tax_percent, line.date)


def label_of(line: InvoiceLine) -> str:
    """Return what a line is called, with the mark of the reduced rate."""
    return (line.description or KIND_NAMES[line.charge.kind].words("ja")) + (" ※" if is_reduced(line) else "")


def occasion(line: InvoiceLine) -> str:
    """Return the read or the day that a charge belongs to."""
    key = line.charge
    if key.kind == OTHER:
        return day(line.date)
    return f"{day(key.day)}{'検針分' if key.kind == BILL or key.kind in PER_PERIOD else '分'}"


def grounds(charge: Charge | None) -> str:
    """Return the figures by which a customer can recognise a charge: the steps that have `on_invoice`."""
    if charge is None or charge.hold:
        return "取消し" if charge is None else "確定するまで請求を取り下げます"
    if charge.amount == 0:
        return "免除" if charge.formula_amount else "取消し"
    found = {
        name_of(step): f"{figure(number(step))}{unit}"
        for step in charge.steps
        if (unit := entry(step.code).get("on_invoice")) and not isinstance(step.result, str)
    }
    words = "、".join(f"{name} {value}" for name, value in found.items())
    is_before_tax = charge.kind != BILL and last(charge.steps, "step.amount_with_tax")
    return words + ("（税抜で計算し、消費税等を加算）" if is_before_tax else "")


def payment_terms(sources: Sources) -> Iterator[str]:
    """Yield the sentences on paying late, or on an invoice that is a refund."""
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


def difference_terms(sources: Sources) -> str:
    """Return the sentence on how a correction's difference is to be paid or returned."""
    history, difference = sources.account.history, sources.invoice.total
    if difference < 0:
        return "差額は、未払いの料金または今後の料金に充当するか、ご返金いたします。"
    if difference == 0:
        return "この訂正によるお支払額の変更はありません。"
    if history.terminated or not history.exists:
        return "差額のお支払いをお願いいたします。"
    return "差額は、次回のガス料金とあわせてお支払いください。"


def causes(sources: Sources) -> list[str]:
    """Return the reasons for a correction, each once."""
    found = [_cause(sources.events[cause], sources.events) for cause in sources.invoice.causes]
    changed = "ガス料金" if all(line.charge.kind == BILL for line in sources.invoice.lines) else "料金"
    return list(dict.fromkeys(found)) or [f"約款に基づく{changed}の再計算"]


def _cause(event: Event, events: Mapping[str, Event]) -> str:
    if isinstance(event, EventVoided) and event.event in events:
        what = f"{_named(events[event.event])}の取消し"
    else:
        what = _named(event) + ("の訂正" if event.corrects else "の反映")
    return f"{what}：{event.reason}" if event.reason else what


def _named(event: Event) -> str:
    """Return an event's name for customers, with its day or months."""
    names = entry(f"event_type.{event.type}")
    name = names.get("on_invoice", names["ja"])
    if isinstance(event, ContractEvent):
        return f"{name}（{day(event.day)}）"
    if isinstance(event, AveragePricesPublished | SubsidyAnnounced):
        return f"{name}（{month(event.first_month)}～{month(event.last_month)}）"
    return f"{name}（{month(event.month)}）" if isinstance(event, TradeStatisticsPublished | PriceNoticeEvent) else name
