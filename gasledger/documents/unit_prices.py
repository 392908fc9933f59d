"""How a bill's unit prices came about: the raw-material adjustment (原料費調整) and any subsidy."""

from collections.abc import Iterator, Sequence
from datetime import date

from gasledger.documents.figures import day, figure, month, signed, yen
from gasledger.documents.sources import Sources
from gasledger.documents.steps import VERSION_NAMES, by_version, last, number, sections, with_code
from ledger.history.contract import History
from projections.account.bills import Billed
from tariffs.base.arithmetic import Exact, times, total
from tariffs.base.messages import worded
from tariffs.base.months import ONE_DAY, add_months, last_day_of, month_of
from tariffs.base.steps import Held, Step
from tariffs.bill.grant import split_usages

_LIMITS = {"step.average_after_cap": "（上限適用後）", "step.average_after_relief": "（経過措置後）"}
_NONE = "―"
_SUBSIDISED, _REBATED = "step.subsidised_unit_price", "step.rebated_unit_price"
_FUNDERS = {_SUBSIDISED: "政府の支援により", _REBATED: "当社の負担により"}


def unit_prices(steps: Sequence[Step], usage_m3: Exact) -> dict[str, object]:
    """Return the table of unit prices, and the notes under it."""
    versions = by_version(steps)
    names = [""] if len(versions) == 1 else [f"{name} " for name in VERSION_NAMES]
    rows, notes = list[list[str]](), list[str]()
    for name, priced in zip(names, versions, strict=True):
        rows += _rows(name, priced)
        notes += _raw_material(name, priced)
        notes += _basis(name, priced)
    if (changed := last(steps, "step.version_rates")) and isinstance(changed.result, date):
        notes.append(f"{day(changed.result)}の約款の変更により、料金を変更の前後の日数であん分しています。")
    usages = split_usages(steps) or [usage_m3]
    for code, lead in _FUNDERS.items():
        notes += _taken_off(code, lead, versions, usages)
    return {"rows": rows, "notes": notes, "subsidy_heading": subsidy_heading(steps)}


def subsidy_heading(steps: Sequence[Step]) -> str:
    """Return the heading of what is taken off a unit price. It credits the government only with its own subsidy."""
    if not last(steps, _REBATED):
        return "政府の支援による値引き"
    return "値引き（政府の支援・当社）" if last(steps, _SUBSIDISED) else "当社独自の値引き"


def _taken_off(code: str, lead: str, versions: Sequence[Sequence[Step]], usages: Sequence[Exact]) -> Iterator[str]:
    """Yield the note on one funder's yen a m³, if any. The total is the customer's, whatever the grant is."""
    per_m3, parts = "", []
    for steps, usage in zip(versions, usages, strict=True):
        if step := last(steps, code):
            announced = number(step, "subsidy")
            per_m3, before = yen(announced), steps[steps.index(step) - 1]
            if before.code == "step.subsidy_before_tax":
                announced = number(before, "subsidy")
                per_m3 = f"税込{yen(announced)}・税抜{per_m3}"
            parts.append(times(announced, usage))
    if parts:
        yield f"{lead}、1m³あたり{per_m3}（合計{yen(int(total(*parts)))}）を値引きしています。"


def _rows(version: str, steps: Sequence[Step]) -> Iterator[list[str]]:
    """Yield a row for each rate that the bill used: its name, base price, adjustment, subsidy and final price."""
    table, has_blocks = last(steps, "step.table"), last(steps, "step.block_usage") is not None
    for block, rate_steps in enumerate(sections(steps, "step.base_unit_price"), 1):
        base = rate_steps[0]
        adjusted = last(rate_steps, "step.adjusted_unit_price")
        lowered = with_code(rate_steps, *_FUNDERS)
        name = f"料金表{table.result}" if table else f"第{block}段階" if has_blocks else "全量"
        yield [
            version + name,
            figure(number(base), 2),
            signed(total(number(adjusted), -number(base)), 2) if adjusted else _NONE,
            figure(-total(*(number(step, "subsidy") for step in lowered)), 2) if lowered else _NONE,
            figure(number(lowered[-1] if lowered else adjusted or base), 2),
        ]


def _basis(version: str, steps: Sequence[Step]) -> Iterator[str]:
    """Yield the notes on the season, on what chose the rates, and on prices that are before tax."""
    if (season := last(steps, "step.season")) and isinstance(season.result, str):
        yield f"{version}{worded(season.result, 'ja')}の料金表を適用しています。"
    if multiple := last(steps, "step.multiple_of_capacity"):
        capacity, times = figure(number(multiple, "capacity")), figure(number(multiple))
        usage = "1か月換算の使用量" if last(steps, "step.monthly_equivalent") else "ご使用量"
        yield f"{version}料金表は、{usage}の契約使用可能量（{capacity}m³/h）に対する倍率 {times} によります。"
    if size := last(steps, "step.meter_size"):
        yield f"{version}基本料金は、メーターの号数（{figure(number(size))}号）によります。"
    if with_tax := with_code(steps, "step.unit_price_with_tax"):
        prices = "、".join(f"{figure(number(step), 2)}円" for step in with_tax)
        yield f"{version}基本料金と単位料金は税抜です（税込の適用単位料金 {prices}）。"


def _raw_material(version: str, steps: Sequence[Step]) -> Iterator[str]:
    if change := last(steps, "step.price_change"):
        limited = next((words for code, words in _LIMITS.items() if last(steps, code)), "")
        average, base = (figure(number(change, name)) for name in ("average", "base"))
        yield (
            f"{version}平均原料価格{limited} {average}円/t、基準平均原料価格 {base}円/t、"
            f"原料価格変動額 {signed(number(change))}円/t"
        )


def next_month(sources: Sources, billed: Billed) -> str | None:
    """Return the sentence on next month's unit prices, if they were known and the contract goes on."""
    history, reference = History(sources.invoice.contract, sources.account.history.recorded), sources.account.reference
    if not sources.rules.invoice_shows_account or (history.terminated and history.terminated.date <= billed.day):
        return None
    following, agreed = add_months(month_of(billed.day), 1), history.agreed_on(billed.day + ONE_DAY)
    try:
        published = reference.tariff(agreed.tariff).in_force(last_day_of(following))
        prices = reference.market_on(last_day_of(following)).unit_prices(published, following, terms=agreed.terms)
    except Held:
        return None
    has_tables, listed = published.version.volume.has_tables, []
    for place, (rate, price) in enumerate(zip(prices.rates, prices.unit_prices, strict=True), 1):
        name = f"料金表{rate.name or place} " if has_tables else f"第{place}段階 "
        listed.append(f"{name if len(prices.rates) > 1 else ''}{figure(price, 2)}円")
    basis = "税抜" if published.version.tax.is_added else "税込"
    return f"{month(following)}検針分の単位料金（1m³あたり、{basis}、発行日時点）：{'、'.join(listed)}"
