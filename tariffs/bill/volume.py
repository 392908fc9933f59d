"""The volume charge (従量料金): by one table for the whole usage, or block by block."""

from tariffs.base.arithmetic import DOWN, DOWN_TO_SEN, Exact, ratio, times, total
from tariffs.base.labels import Formula, Label, sum_formula, word
from tariffs.base.steps import Sheet
from tariffs.bill.basic import STANDARD_DAYS
from tariffs.bill.prices import UnitPrices
from tariffs.bill.quantities import capacity
from tariffs.bill.supply import Supply
from tariffs.schema.version import TariffVersion

_VOLUME_CHARGE = Label("step.volume_charge")


def monthly_equivalent(sheet: Sheet, version: TariffVersion, supply: Supply, prorated: bool) -> Exact:
    """The usage that chooses the table or fills the blocks."""
    if not prorated:
        return supply.usage_m3
    label, rule = Label("step.monthly_equivalent"), version.proration
    formula, usage = "{usage} × 30 ÷ {days}", ratio(supply.usage_m3 * STANDARD_DAYS, supply.days)
    if rule.method == "monthly_equivalent":
        return sheet.round(label, rule.cited, formula, usage, DOWN, usage=supply.usage_m3, days=supply.days)
    if version.volume.kind != "tables" or len(version.volume.rates) == 1:
        return supply.usage_m3
    return sheet.put(label, rule.cited, formula, usage, usage=supply.usage_m3, days=supply.days)


def choose_table(sheet: Sheet, version: TariffVersion, usage: Exact) -> int | None:
    """The index of the table that prices the whole volume, or None for a tariff of blocks."""
    rates = version.volume.rates
    if version.volume.kind != "tables":
        return None
    index = next(index for index, rate in enumerate(rates) if rate.up_to is None or usage <= rate.up_to)
    if len(rates) > 1:
        rate = rates[index]
        formula = Formula("formula.within_limit") if rate.up_to else Formula("formula.above_limit")
        limit = rate.up_to or rates[index - 1].up_to or 0
        sheet.put(Label("step.table"), rate.clause, formula, rate.name or str(index + 1), usage=usage, limit=limit)
    return index


def volume_charge(
    sheet: Sheet,
    version: TariffVersion,
    supply: Supply,
    prices: UnitPrices,
    table: int | None,
    usage: Exact,
    prorated: bool,
) -> Exact:
    """`usage` is the monthly equivalent."""
    sheet += prices.shared_steps
    scaled = prorated and version.proration.method == "monthly_equivalent"
    if not scaled:
        usage = supply.usage_m3
    shares = [(table, usage)] if table is not None else _blocks(sheet, version, supply, usage)
    parts: dict[str, Exact] = {}
    for index, volume in shares:
        sheet += prices.rate_steps[index]
        price, clause, formula = prices.unit_prices[index], version.volume.clause, "{price} × {usage} m³"
        label = _VOLUME_CHARGE if table is not None else Label("step.block_charge", number=index + 1)
        part = times(price, volume)
        parts[f"block_{index + 1}"] = (
            sheet.round(label, version.proration.cited, formula, part, DOWN_TO_SEN, price=price, usage=volume)
            if scaled
            else sheet.put(label, clause, formula, part, price=price, usage=volume)
        )
    charge = total(*parts.values())
    if len(parts) > 1:
        sheet.put(_VOLUME_CHARGE, version.volume.clause, sum_formula(parts), charge, **parts)
    if not scaled:
        return charge
    return sheet.put(
        Label("step.prorated_volume_charge"),
        version.proration.cited,
        "{charge} × {days} ÷ 30",
        ratio(charge * supply.days, STANDARD_DAYS),
        charge=charge,
        days=supply.days,
    )


def _blocks(sheet: Sheet, version: TariffVersion, supply: Supply, usage: Exact) -> list[tuple[int, Exact]]:
    unit = capacity(Sheet(), version, supply.terms) if version.volume.kind == "capacity_blocks" else 1
    blocks: list[tuple[int, Exact]] = []
    lower: Exact = 0
    for index, rate in enumerate(version.volume.rates):
        limit = None if rate.up_to is None else rate.up_to * unit
        upper = usage if limit is None or usage <= limit else limit
        formula = Formula("formula.capacity_block" if upper is limit and unit > 1 else "formula.block")
        label = Label("step.block_usage", number=index + 1)
        volume = total(upper, -lower)
        sheet.put(
            label, rate.clause, formula, volume, lower=lower, upper=upper, multiple=rate.up_to or word("step_word.none")
        )
        blocks.append((index, volume))
        if upper is usage:
            break
        lower = upper
    return blocks
