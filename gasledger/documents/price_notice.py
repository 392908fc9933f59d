"""The monthly notice of unit prices (単位料金のお知らせ) as a PDF."""

from collections.abc import Iterator
from decimal import Decimal

from gasledger.documents.figures import day, figure, m3, month, signed, yen
from gasledger.documents.typesetter import typeset
from ledger.events.shared import IssuerRegistered
from projections.queries.price_notice import Household, PriceNotice
from tariffs.base.arithmetic import Exact, total
from tariffs.base.months import add_months, first_day_of, month_of

_NONE = "―"


def price_notice_pdf(notice: PriceNotice, issuer: IssuerRegistered | None) -> bytes:
    """Return a notice as PDF/A-2b. The same figures give the same bytes. Raises ExtraMissing."""
    return typeset(notice_content(notice, issuer), "price_notice.typ")


def notice_content(notice: PriceNotice, issuer: IssuerRegistered | None) -> dict[str, object]:
    """Return every word and figure of a notice, for the template to lay out."""
    version, this_month = notice.version, notice.prices.month
    months = [f"{month(this_month)}分", f"{month(add_months(this_month, -1))}分"]
    heads, rows = _rates(notice, months)
    contact = (issuer.address, issuer.phone and f"電話 {issuer.phone}", issuer.email) if issuer else ()
    return {
        "title": f"{months[0]} 単位料金のお知らせ",
        "created": first_day_of(this_month).timetuple()[:3],
        "company": issuer.name if issuer else version.company,
        "contact": list(filter(None, contact)),
        "lead": f"「{version.name}」の{month(this_month)}検針分に適用する単位料金を、次のとおりお知らせします。",
        "household": _household(notice.household, months) if notice.household else None,
        "tax": "税抜" if version.tax.is_added else "税込",
        "heads": heads,
        "rows": rows,
        "notes": list(_notes(notice)),
        "basis_heads": ["", *months, "増減"],
        "basis": list(_basis(notice)),
    }


def _household(household: Household, months: list[str]) -> dict[str, object]:
    panels = [[months[0], figure(household.amount)]]
    if household.previous_amount is not None and household.change is not None:
        panels += [[months[1], figure(household.previous_amount)], ["増減", signed(household.change)]]
    return {"aside": f"1か月（30日）のご使用量が{m3(household.usage_m3)}の場合・税込", "panels": panels}


def _rates(notice: PriceNotice, months: list[str]) -> tuple[list[str], list[list[str]]]:
    """Return the headings and the rows of the rates. A column that no rate has a figure for is left out."""
    rows, volume = notice.rows, notice.version.volume
    unit, lows = "倍" if volume.limits_by_capacity else "m³", [None, *(row.up_to for row in rows[:-1])]
    columns = {
        "料金表" if volume.has_tables else "段階": [row.rate for row in rows],
        "1か月のご使用量": [_span(low, row.up_to, unit) for low, row in zip(lows, rows, strict=True)],
        "基本料金": [_cell(row.basic_yen, 2) for row in rows],
        "基準単位料金": [_cell(row.base_unit_price, 2) for row in rows],
        months[0]: [_cell(row.unit_price, 2) for row in rows],
        "同（税込）": [_cell(row.unit_price_with_tax, 2) for row in rows if notice.version.tax.is_added],
        months[1]: [_cell(row.previous_unit_price, 2) for row in rows],
        "増減": [_NONE if row.change is None else signed(row.change, 2) for row in rows],
    }
    shown = {head: cells for head, cells in columns.items() if set(cells) - {_NONE}}
    return list(shown), [list(cells) for cells in zip(*shown.values(), strict=True)]


def _span(low: Decimal | None, high: Decimal | None, unit: str) -> str:
    above, up_to = f"{figure(low)}{unit}超" if low else "", f"{figure(high)}{unit}まで" if high else ""
    return f"{above} {up_to}".strip() or "全量"


def _cell(value: Exact | None, places: int = 0) -> str:
    return _NONE if value is None else figure(value, places)


def _notes(notice: PriceNotice) -> Iterator[str]:
    version, prices = notice.version, notice.prices
    if version.volume.limits_by_capacity:
        yield "ご使用量の区分は、契約使用可能量（m³/h）に対する倍率です。"
    if not version.volume.has_tables:
        yield "各段階のご使用量に、その段階の単位料金を適用します。"
    if version.basic:
        yield "この表のほかに、約款に定める基本料金がかかります。"
    if prices.government_yen_per_m3:
        yield f"単位料金は、政府の支援による値引き（1m³あたり税込{yen(prices.government_yen_per_m3)}）の後の金額です。"
    if prices.rebate_yen_per_m3:
        yield f"単位料金は、当社独自の値引き（1m³あたり税込{yen(prices.rebate_yen_per_m3)}）の後の金額です。"
    if notice.previous and notice.rows[0].change is None:
        yield "前月とは料金表の構成が異なるため、単位料金の増減は記載していません。"
    if notice.previous and month_of(version.effective) == prices.month:
        yield f"{day(version.effective)}に変更した約款の料金です。変更日をまたぐ期間の料金は、約款の定めによります。"


def _basis(notice: PriceNotice) -> Iterator[list[str]]:
    """Yield a row for each figure behind the prices that either month has."""
    names = {
        "average_price": ("平均原料価格（円/t）", 0),
        "price_change": ("原料価格変動額（円/t）", 0),
        "government_yen_per_m3": ("政府の支援による値引き（円/m³・税込）", 2),
        "rebate_yen_per_m3": ("当社独自の値引き（円/m³・税込）", 2),
    }
    for name, (label, places) in names.items():
        now, before = getattr(notice.prices, name), getattr(notice.previous, name, None)
        if now or before:
            change = _NONE if now is None or before is None else signed(total(now, -before), places)
            yield [label, _cell(now, places), _cell(before, places), change]
    if (rule := notice.version.adjustment) and notice.prices.average_price is not None:
        yield ["基準平均原料価格（円/t）", figure(rule.base_yen), "", ""]
