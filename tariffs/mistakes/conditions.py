"""Likely mistakes in the seasons, proration, discounts, fees, payment and penalties."""

from collections.abc import Iterator
from difflib import get_close_matches

from tariffs.base.messages import Message
from tariffs.base.values import quoted
from tariffs.clauses.off_season import months_in_season
from tariffs.mistakes.base import Mistake, ends_of_a_season, outside
from tariffs.schema.terms import DIRECT_DEBIT
from tariffs.schema.version import TariffVersion

_SHORTEST_MONTH, _LONGEST_MONTH = 28, 31


def _seasons(version: TariffVersion) -> Iterator[Mistake]:
    for field, season in ("off_season", version.off_season), ("peak_season", version.peak_season):
        yield from ends_of_a_season(f"{field}.months", season.months if season else None)


def _proration(version: TariffVersion) -> Iterator[Mistake]:
    rule = version.proration
    if rule.long_days != "never" and rule.long_days <= _LONGEST_MONTH:
        yield Mistake("proration.long_days", Message("mistake.prorates_months", days=rule.long_days))
    if rule.short_days != "never" and rule.short_days >= _SHORTEST_MONTH:
        yield Mistake("proration.short_days", Message("mistake.prorates_months", days=rule.short_days))


def _discounts(version: TariffVersion) -> Iterator[Mistake]:
    for index, rule in enumerate(version.discounts):
        field = f"discounts[{index}]"
        yield from outside(f"{field}.percent", rule.percent or None, "0.5", 50)
        yield from outside(f"{field}.yen", rule.yen, 10, 100_000)
        yield from outside(f"{field}.yen_per_m3", rule.yen_per_m3, "0.1", 50)
        yield from outside(f"{field}.max_yen", rule.max_yen, 100, 10_000_000)
        yield from ends_of_a_season(f"{field}.months", rule.months)
        if rule.months and set(rule.months).isdisjoint(months_in_season(version)):
            yield Mistake(f"{field}.months", Message("mistake.discount_off_season"))
        if rule.percent is None and rule in version.discounts[:index]:
            yield Mistake(field, Message("mistake.twice"))


def _fees(version: TariffVersion) -> Iterator[Mistake]:
    for index, fee in enumerate(version.fees):
        yield from outside(f"fees[{index}].yen", fee.yen, 10, 10_000)
        if fee in version.fees[:index]:
            yield Mistake(f"fees[{index}]", Message("mistake.twice"))


def _options(version: TariffVersion) -> Iterator[Mistake]:
    """Yield each option that is nearly, but not quite, the one that a mandate gives."""
    asked = {f"discounts[{index}].options": rule.options for index, rule in enumerate(version.discounts)}
    asked |= {f"fees[{index}].options": fee.options for index, fee in enumerate(version.fees)}
    for field, options in asked.items():
        for option in options:
            if option != DIRECT_DEBIT and get_close_matches(option.lower(), [DIRECT_DEBIT], cutoff=0.9):
                yield Mistake(field, Message("mistake.direct_debit", option=quoted(option)))


def _payment(version: TariffVersion) -> Iterator[Mistake]:
    rule = version.payment
    yield from outside("payment.days", rule.days, 7, 90)
    if rule.closed_days and "01-02" not in rule.closed_days:
        yield Mistake("payment.closed_days", Message("mistake.closed_days"))
    if rule.late_surcharge:
        yield from outside("payment.late_surcharge.percent", rule.late_surcharge.percent, 2, 10)
    if rule.late_interest:
        # 14.6% a year is 0.04% a day.
        yield from outside("payment.late_interest.percent_per_day", rule.late_interest.percent_per_day, "0.005", "0.06")


def _eligibility(version: TariffVersion) -> Iterator[Mistake]:
    for index, rule in enumerate(version.eligibility):
        for condition in (condition for group in rule.any_of for condition in group):
            if condition.fact.endswith("_percent"):
                limit = condition.at_least or condition.at_most or condition.below
                yield from outside(f"eligibility[{index}].any_of", limit, 1, 200)


def _penalties(version: TariffVersion) -> Iterator[Mistake]:
    """Yield each percentage that is written as a factor, and each factor that is written as a percentage."""
    penalties = version.penalties
    if shortfall := penalties.load_factor_shortfall:
        field = "penalties.load_factor_shortfall"
        yield from outside(f"{field}.minimum_percent", shortfall.minimum_percent, 10, 100)
        yield from outside(f"{field}.multiplier", shortfall.multiplier, "0.1", 5)
        yield from outside(f"{field}.general_multiplier", shortfall.general_multiplier, 1, 2)
    for name, excess in ("max_hourly", penalties.max_hourly_excess), ("peak_season", penalties.peak_season_excess):
        if excess:
            yield from outside(f"penalties.{name}_excess.tolerance", excess.tolerance, 1, 2)
            yield from outside(f"penalties.{name}_excess.multiplier", excess.multiplier, 1, 5)
            yield from outside(f"penalties.{name}_excess.months", excess.months, 1, 12)
    if peak_time := penalties.peak_time_excess:
        yield from outside("penalties.peak_time_excess.limit_percent", peak_time.limit_percent, 1, 100)
        yield from outside("penalties.peak_time_excess.general_multiplier", peak_time.general_multiplier, 1, 2)
    if version.clawback:
        yield from outside("clawback.late_price_multiplier", version.clawback.late_price_multiplier, 1, 2)


FINDERS = (_seasons, _proration, _discounts, _fees, _options, _payment, _eligibility, _penalties)
