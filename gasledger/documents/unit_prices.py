"""How a bill's unit prices came about: the raw-material adjustment (原料費調整) and any subsidy."""

from collections.abc import Iterator, Sequence
from datetime import date

from gasledger.documents.figures import day, figure, signed, yen
from gasledger.documents.steps import VERSION_NAMES, by_version, last, number, sections
from tariffs.base.arithmetic import total
from tariffs.base.steps import Step

_LIMITS = {"step.average_after_cap": "（上限適用後）", "step.average_after_relief": "（経過措置後）"}
_NONE = "―"


def unit_prices(steps: Sequence[Step], subsidy_yen: int) -> dict[str, object]:
    """Return the table of unit prices, and the notes under it."""
    versions = by_version(steps)
    names = [""] if len(versions) == 1 else [f"{name} " for name in VERSION_NAMES]
    rows, notes = list[list[str]](), list[str]()
    for name, priced in zip(names, versions, strict=True):
        rows += _rows(name, priced)
        notes += _raw_material(name, priced)
    if (changed := last(steps, "step.version_rates")) and isinstance(changed.result, date):
        notes.append(f"{day(changed.result)}の約款の変更により、料金を変更の前後の日数であん分しています。")
    if subsidised := last(steps, "step.subsidised_unit_price"):
        per_m3 = yen(number(subsidised, "subsidy"))
        notes.append(f"政府の支援により、1m³あたり{per_m3}（合計{yen(subsidy_yen)}）を値引きしています。")
    return {"rows": rows, "notes": notes}


def _rows(version: str, steps: Sequence[Step]) -> Iterator[list[str]]:
    """Yield a row for each rate that the bill used: its name, base price, adjustment, subsidy and final price."""
    table, has_blocks = last(steps, "step.table"), last(steps, "step.block_usage") is not None
    for block, rate_steps in enumerate(sections(steps, "step.base_unit_price"), 1):
        base = rate_steps[0]
        adjusted = last(rate_steps, "step.adjusted_unit_price")
        subsidised = last(rate_steps, "step.subsidised_unit_price")
        name = f"料金表{table.result}" if table else f"第{block}段階" if has_blocks else "全量"
        yield [
            version + name,
            figure(number(base), 2),
            signed(total(number(adjusted), -number(base)), 2) if adjusted else _NONE,
            figure(-number(subsidised, "subsidy"), 2) if subsidised else _NONE,
            figure(number(subsidised or adjusted or base), 2),
        ]


def _raw_material(version: str, steps: Sequence[Step]) -> Iterator[str]:
    if change := last(steps, "step.price_change"):
        limited = next((words for code, words in _LIMITS.items() if last(steps, code)), "")
        average, base = (figure(number(change, name)) for name in ("average", "base"))
        yield (
            f"{version}平均原料価格{limited} {average}円/t、基準平均原料価格 {base}円/t、"
            f"原料価格変動額 {signed(number(change))}円/t"
        )
