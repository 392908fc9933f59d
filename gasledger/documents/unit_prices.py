"""How a bill's unit prices came about: the raw-material adjustment (原料費調整) and any subsidy."""

from collections.abc import Iterator
from datetime import date

from gasledger.documents.figures import day, figure, signed, yen
from gasledger.documents.steps import by_version, english, last, number
from tariffs.base.arithmetic import total
from tariffs.base.steps import Step

_BASE, _ADJUSTED, _SUBSIDISED = "Base unit price", "Adjusted unit price", "Unit price after the subsidy"
_LIMITS = {"Average after the cap": "（上限適用後）", "Average after relief": "（経過措置後）"}
_NONE = "―"


def unit_prices(steps: list[Step], subsidy_yen: int) -> dict[str, object]:
    versions = by_version(steps)
    names = [""] if len(versions) == 1 else ["旧約款 ", "新約款 "]
    rows, notes = list[list[str]](), list[str]()
    for name, priced in zip(names, versions, strict=True):
        rows += _rows(name, priced)
        notes += _raw_material(name, priced)
    if (changed := last(steps, "Rates of the version")) and isinstance(changed.result, date):
        notes.append(f"{day(changed.result)}の約款の変更により、料金を変更の前後の日数であん分しています。")
    if subsidised := last(steps, _SUBSIDISED):
        each = yen(number(subsidised, "subsidy"))
        notes.append(f"政府の支援により、1m³あたり{each}（合計{yen(subsidy_yen)}）を値引きしています。")
    return {"rows": rows, "notes": notes}


def _rows(version: str, steps: list[Step]) -> Iterator[list[str]]:
    starts = [index for index, step in enumerate(steps) if english(step) == _BASE]
    table, has_blocks = last(steps, "Table"), last(steps, "Usage in block 1") is not None
    for block, (start, stop) in enumerate(zip(starts, [*starts[1:], len(steps)], strict=True), 1):
        base = steps[start]
        adjusted, subsidised = last(steps[start:stop], _ADJUSTED), last(steps[start:stop], _SUBSIDISED)
        name = f"料金表{table.result}" if table else f"第{block}段階" if has_blocks else "全量"
        yield [
            version + name,
            figure(number(base), 2),
            signed(total(number(adjusted), -number(base)), 2) if adjusted else _NONE,
            figure(-number(subsidised, "subsidy"), 2) if subsidised else _NONE,
            figure(number(subsidised or adjusted or base), 2),
        ]


def _raw_material(version: str, steps: list[Step]) -> Iterator[str]:
    if change := last(steps, "Price change"):
        limited = next((words for name, words in _LIMITS.items() if last(steps, name)), "")
        average, base = (figure(number(change, name)) for name in ("average", "base"))
        yield (
            f"{version}平均原料価格{limited} {average}円/t、基準平均原料価格 {base}円/t、"
            f"原料価格変動額 {signed(number(change))}円/t"
        )
