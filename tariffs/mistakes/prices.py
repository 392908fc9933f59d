"""Likely mistakes in the tax, the rates, the basic charges and the raw-material adjustment."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import pairwise

from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.steps import shown
from tariffs.clauses.basic_charge import BasicKind
from tariffs.clauses.off_season import months_in_season
from tariffs.clauses.tax import rate_warning
from tariffs.clauses.volume import Rate
from tariffs.mistakes.base import Mistake, ends_of_a_season, outside
from tariffs.schema.version import TariffVersion

# The two tables at a limit may differ by this share of the bill, or by this many yen if that is more.
_GAP_SHARE, _GAP_YEN = Decimal("0.01"), Decimal(20)
_USUAL_BASIC_YEN: dict[BasicKind, tuple[str, str]] = {
    "fixed": ("100", "10_000_000"),
    "flow": ("20", "20_000"),
    "peak_season": ("0.05", "200"),
}
_USUAL_AVERAGE_YEN = 10_000, 250_000


def _decimals(figure: Decimal) -> int:
    return max(0, -int(figure.normalize().as_tuple().exponent))


def _tax(version: TariffVersion) -> Iterator[Mistake]:
    # A period that begins after the first day has no claim to the rate before a rise.
    if warning := rate_warning(version.tax.percent, version.effective + ONE_DAY, version.effective):
        yield Mistake("tax.percent", warning)
    # 759, 1,056 and 1,232 are 690, 960 and 1,120 with tax. Chance would hardly give three such figures.
    charges = {rate.basic_yen for rate in version.volume.rates if rate.basic_yen}
    have_tax = len(charges) >= 3 and not any(yen % version.tax.multiplier for yen in charges)
    if version.tax.is_added and version.tax.percent and have_tax:
        yield Mistake("tax.prices", Message("mistake.prices_have_tax", multiplier=shown(version.tax.multiplier)))


def _rates(version: TariffVersion) -> Iterator[Mistake]:
    volume = version.volume
    for index, rate in enumerate(volume.rates):
        field = f"volume.rates[{index}]"
        # A minimum charge may cover the first m³, which then have no price of their own.
        if rate.unit_yen or not rate.up_to:
            yield from outside(f"{field}.unit_yen", rate.unit_yen, 30, 1_200)
        yield from outside(f"{field}.basic_yen", rate.basic_yen or None, *_USUAL_BASIC_YEN["fixed"])
        if rate.up_to and volume.is_finer_than_usage(rate):
            yield Mistake(f"{field}.up_to", Message("mistake.fractional_limit", limit=shown(rate.up_to)))
    for months, index in _first_by_season(version).items():
        yield from ends_of_a_season(f"volume.rates[{index}].months", months)
    if volume.basic_per_meter and all(rate.basic_yen is None for rate in volume.rates):
        yield Mistake("volume.basic_per_meter", Message("mistake.no_table_basic"))


def _first_by_season(version: TariffVersion) -> dict[tuple[int, ...] | None, int]:
    """Return the index of the first rate that names each list of months."""
    first: dict[tuple[int, ...] | None, int] = {}
    for index, rate in enumerate(version.volume.rates):
        first.setdefault(rate.months, index)
    return first


def _tables(version: TariffVersion) -> Iterator[Mistake]:
    volume = version.volume
    seasons = (volume.season(month) for month in months_in_season(version))
    for lower, upper in dict.fromkeys(pair for rates in seasons for pair in pairwise(rates)):
        field = f"volume.rates[{volume.rates.index(upper)}]"
        if lower.name and lower.name == upper.name:
            yield Mistake(f"{field}.name", Message("mistake.same_name", name=lower.name))
        if volume.kind == "tables" and (gap := _gap(lower, upper)):
            yield Mistake(field, gap)


def _gap(lower: Rate, upper: Rate) -> Message | None:
    """Return how two tables differ at their limit, unless they nearly meet.

    At 20 m³, 759 + 145.31 gives 3,665.2 and so does 1,056 + 130.46. With 1,506 for 1,056 they are 450 yen apart.
    """
    limit = lower.up_to or Decimal()
    below, above = ((rate.basic_yen or 0) + rate.unit_yen * limit for rate in (lower, upper))
    if abs(below - above) <= max(below * _GAP_SHARE, _GAP_YEN):
        return None
    code = "mistake.tables_apart" if lower.basic_yen or upper.basic_yen else "mistake.tables_or_blocks"
    return Message(code, limit=shown(limit), below=shown(below), above=shown(above))


def _basic_charges(version: TariffVersion) -> Iterator[Mistake]:
    for index, charge in enumerate(version.basic):
        yield from outside(f"basic[{index}].yen", charge.yen or None, *_USUAL_BASIC_YEN[charge.kind])
        if charge.per_meter and charge.kind != "fixed":
            yield Mistake(f"basic[{index}].per_meter", Message("mistake.per_meter_not_fixed"))


def _adjustment(version: TariffVersion) -> Iterator[Mistake]:
    if not (rule := version.adjustment):
        return
    yield from outside("adjustment.base_yen", rule.base_yen, *_USUAL_AVERAGE_YEN)
    weights = sum(rule.weights.values(), Decimal())
    if not Decimal("0.8") <= weights <= Decimal("1.2"):
        yield Mistake("adjustment.weights", Message("mistake.weights", total=shown(weights)))
    # City gas has about 0.08, and piped LP gas about 0.21.
    yield from outside("adjustment.yen_per_100_yen", rule.yen_per_100_yen, "0.03", "0.3")
    if net := _without_tax(rule.yen_per_100_yen, version.tax.multiplier):
        cause = Message("mistake.coefficient_with_tax", value=shown(rule.yen_per_100_yen), net=shown(net))
        yield Mistake("adjustment.yen_per_100_yen", cause)
    printed = max(_decimals(rate.unit_yen) for rate in version.volume.rates)
    if printed > rule.decimals:
        yield Mistake("adjustment.decimals", Message("mistake.decimals", printed=printed, kept=rule.decimals))


def _without_tax(coefficient: Decimal, multiplier: Decimal) -> Decimal | None:
    """Return the coefficient of three decimals that gives this longer one when tax is added: 0.081 for 0.0891."""
    thousandths, rest = divmod(coefficient * 1000, multiplier)
    return thousandths / 1000 if _decimals(coefficient) > 3 and not rest else None


def _limits_on_the_average(version: TariffVersion) -> Iterator[Mistake]:
    if not (rule := version.adjustment):
        return
    if rule.cap and not rule.base_yen < rule.cap.yen <= rule.base_yen * 5:
        yield Mistake("adjustment.cap.yen", Message("mistake.cap", cap=rule.cap.yen, base=rule.base_yen))
    if damping := rule.damping:
        yield from outside("adjustment.damping.above_yen", damping.above_yen, *_USUAL_AVERAGE_YEN)
        if damping.last_month < damping.first_month:
            yield Mistake("adjustment.damping.last_month", Message("mistake.months_reversed"))


FINDERS = (_tax, _rates, _tables, _basic_charges, _adjustment, _limits_on_the_average)
