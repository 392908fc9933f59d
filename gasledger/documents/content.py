"""Everything that the two forms print, as plain data. The template only places it."""

from collections.abc import Iterator

from gasledger.documents import payment, usage, wording
from gasledger.documents.breakdown import Row, breakdown
from gasledger.documents.figures import amount, day, figure, month, signed, usage_figure
from gasledger.documents.parties import honorific, issuer_details, recipient
from gasledger.documents.slip import slip_content
from gasledger.documents.sources import Sources
from gasledger.documents.steps import last
from gasledger.documents.unit_prices import next_month, unit_prices
from ledger.events.charge_key import BILL
from ledger.events.contract import Customer
from ledger.events.generated import InvoiceIssued, InvoiceLine, InvoiceReissued
from projections.account.bills import Billed
from projections.account.invoicing import taxes_in_all
from tariffs.base.arithmetic import exactly

Content = dict[str, object]

_OUTSIDE_THE_TAX = "対象外"


def content_of(sources: Sources) -> Content:
    """Return the data from which the template sets an invoice or a correction."""
    with exactly():
        content = _common(sources) | (_correction(sources) if sources.before else _original(sources))
        return content | _reissue(sources, sources.reissue.event) if sources.reissue else content


def _reissue(sources: Sources, reissue: InvoiceReissued) -> Content:
    """Return what differs in a reissue. It has every particular, and names the invoice that it replaces."""
    invoice, today = sources.invoice, reissue.issued_on
    return {
        "number": str(reissue.number),
        "created": [today.year, today.month, today.day],
        "kind": "適格請求書（修正・再発行）",
        "dates": [("当初の発行日" if invoice.revision else "請求日", day(invoice.date)), ("再発行日", day(today))],
        "reissue": [
            f"{day(invoice.date)}付の請求書（第{invoice.number}号）の記載事項を修正し、再発行するものです。"
            "新たなご請求ではありません。金額は当初の発行時点のものです。",
            f"理由：{reissue.reason}",
        ],
    }


def _customer_facts(customer: Customer) -> Iterator[tuple[str, str]]:
    """Yield the customer's id, and what a mailing address displaces. A qualified invoice must name the customer."""
    if customer.id:
        yield "お客さま番号", customer.id
    if mailing := customer.mailing:
        if mailing.name not in (None, customer.name):
            yield "ご契約者名", f"{customer.name} {honorific(customer.name)}"
        if customer.address and customer.address != mailing.address:
            yield "ご契約住所", customer.address


def _common(sources: Sources) -> Content:
    invoice, customer, issuer, billed = sources.invoice, sources.customer, sources.issuer, sources.billed
    return {
        "number": str(invoice.number),
        "created": [invoice.through.year, invoice.through.month, invoice.through.day],
        "recipient": recipient(customer),
        "issuer": issuer_details(issuer),
        "slip": slip_content(sources.barcode),
        "kind": "適格請求書",
        "reissue": None,
        "account": payment.account_cells(sources),
        "terms": list(payment.terms(sources)),
        "instructions": payment.instructions(sources),
        "facts": list(_facts(sources)),
        "supply": billed and _supply(sources, billed),
        "tax": figure(invoice.tax),
        "taxes": list(_taxes(invoice)),
        "legend": _legend(billed) + ("※は軽減税率の対象です。" if any(map(wording.is_reduced, invoice.lines)) else ""),
    }


def _legend(billed: Billed | None) -> str:
    """Return the page's footer, which says whether the amounts include tax."""
    has_net_rows = billed and last(billed.charge.steps, "step.unit_price_with_tax")
    tax = "消費税等を加算する前の内訳は税抜、ほかの金額は税込です。" if has_net_rows else "金額は税込です。"
    return f"{tax}△はマイナスを表します。"


def _facts(sources: Sources) -> Iterator[tuple[str, str]]:
    history, billed = sources.account.history, sources.billed
    yield "ご契約番号", sources.invoice.contract
    yield from _customer_facts(sources.customer)
    if (latest := sources.latest_history).exists and latest.started.supply_point:
        yield "供給地点", latest.started.supply_point
    if priced := billed or next(reversed(sources.account.bills), None):
        yield "ご契約種別", priced.own_version.name if priced.own_version else priced.agreed.tariff
    if billed and billed.version and billed.version.id != billed.agreed.tariff:
        yield "適用料金", f"{billed.version.name}（ご契約種別の適用期間外のため）"
    if history.terminated and (not billed or billed.day == history.terminated.date):
        yield "ご契約の終了日", day(history.terminated.date)
    if billed:
        period = billed.period
        yield "ご使用期間", f"{day(period.first_day)}～{day(period.last_day)}（{billed.supply.days}日間）"
        before = sources.before and sources.before.billed
        was = (
            f"（訂正前 {usage_figure(before.period.usage_m3)}m³）"
            if before and before.period.usage_m3 != period.usage_m3
            else ""
        )
        yield "ご使用量", f"{usage_figure(period.usage_m3)}m³" + usage.remark(period) + was


def _supply(sources: Sources, billed: Billed) -> Content:
    steps = billed.charge.steps
    return {
        "month": month(billed.period.billing_month),
        "meters": usage.meters(billed.period, sources.own_events),
        "chart": usage.chart(sources.account.bills, billed),
        "rows": [_row(row) for row in breakdown(steps)],
        "bill": figure(billed.charge.due),
        "unit_prices": unit_prices(steps, billed.supply.usage_m3),
        "next_month": None if sources.before else next_month(sources, billed),
    }


def _row(row: Row) -> Content:
    return {"label": row.label, "working": row.working, "yen": amount(row.yen), "parts": list(map(_row, row.parts))}


def _taxes(invoice: InvoiceIssued) -> Iterator[list[str]]:
    for rate in invoice.taxes:
        yield [f"{figure(rate.percent)}%対象", figure(rate.taxable), figure(rate.tax)]
    if outside := [line.amount for line in invoice.lines if line.tax_percent is None]:
        yield [f"消費税の{_OUTSIDE_THE_TAX}", figure(sum(outside)), "―"]


def _line(sources: Sources, line: InvoiceLine) -> Content:
    kind = line.charge.kind
    return {
        "label": wording.label_of(line),
        "is_bill": kind == BILL,
        "occasion": wording.occasion(line),
        "grounds": wording.grounds(sources.account.charge(line.charge)),
        "rate": _OUTSIDE_THE_TAX if line.tax_percent is None else f"{figure(line.tax_percent)}%",
    }


def _original(sources: Sources) -> Content:
    invoice, billed = sources.invoice, sources.billed
    is_early = billed and billed.version and billed.version.payment.late_surcharge
    to_pay = sources.to_pay
    deadline = invoice.pay_by and ("お支払期限（早収期限）" if is_early else "お支払期限", day(invoice.pay_by))
    issued = [("発行日", day(invoice.through))] if invoice.through != invoice.date else []
    return {
        "title": "ガス料金請求書" if billed else "請求書",
        "correction": None,
        "dates": [("請求日", day(invoice.date)), *issued],
        "total": figure(invoice.total),
        "to_pay": figure(to_pay.yen) if to_pay and to_pay.before else None,
        "deadline": None if to_pay and to_pay.before and not to_pay.yen else deadline,
        "lines": [_line(sources, line) | {"yen": figure(line.amount)} for line in invoice.lines],
    }


def _correction(sources: Sources) -> Content:
    invoice, (original, *corrections) = sources.invoice, sources.earlier
    so_far, has_totals = sum(earlier.total for earlier in sources.earlier), sources.rules.correction_taxes_total
    kind = "適格請求書（修正）" + ("兼 適格返還請求書" if any(rate.taxable < 0 for rate in invoice.taxes) else "")
    return {
        "title": "訂正請求書",
        "correction": {
            "original": f"{day(original.date)}付の請求書（第{original.number}号）",
            "earlier": "、".join(f"第{correction.number}号" for correction in corrections),
            "old": figure(so_far),
            "new": figure(so_far + invoice.total),
            "causes": wording.causes(sources),
            "taxes": _corrected_taxes(sources) if has_totals else [],
        },
        "dates": [("発行日", day(invoice.date))],
        "total": signed(invoice.total),
        "lines": [
            _line(sources, line)
            | {"old": figure(line.previous), "new": figure(line.previous + line.amount), "yen": signed(line.amount)}
            for line in invoice.lines
        ],
    } | ({"kind": kind} if has_totals else {})


def _corrected_taxes(sources: Sources) -> list[list[str]]:
    """Return the total and the tax at each rate, as the original and all its corrections leave them."""
    in_all = sorted(taxes_in_all([*sources.earlier, sources.invoice]).items())
    return [[f"{figure(percent)}%対象", figure(taxable), figure(tax)] for percent, (taxable, tax) in in_all]
