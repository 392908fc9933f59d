"""A tariff's versions over time, and which of them bills a period."""

from dataclasses import dataclass, field
from datetime import date
from functools import cached_property
from typing import NamedTuple

from tariffs.base.labels import Formula, Label, word
from tariffs.base.messages import Message
from tariffs.base.months import ONE_DAY
from tariffs.base.steps import Held, Sheet
from tariffs.bill.supply import Supply
from tariffs.clauses.changeover import is_on_old_terms, splits_by_days
from tariffs.schema.terms import DIRECT_DEBIT
from tariffs.schema.version import TariffVersion


class Published(NamedTuple):
    """A version, and the event that published it."""

    version: TariffVersion
    event: str


@dataclass
class Tariff:
    """Every version of one tariff."""

    id: str
    versions: list[Published] = field(default_factory=list)  # oldest first

    @cached_property
    def has_penalties(self) -> bool:
        return any(any(dict(published.version.penalties).values()) for published in self.versions)

    @cached_property
    def options(self) -> set[str]:
        """The options that any version asks for."""
        return {option for published in self.versions for option in published.version.options}

    @property
    def asks_for_mandate(self) -> bool:
        return DIRECT_DEBIT in self.options

    @cached_property
    def bills_counted(self) -> int:
        """The most first bills that a discount of any version is limited to, or 0."""
        limits = (rule.first_bills or 0 for published in self.versions for rule in published.version.discounts)
        return max(limits, default=0)

    @cached_property
    def counts_tenths(self) -> bool:
        """Whether any version bills tenths of a m³."""
        return any(published.version.volume.usage_decimals for published in self.versions)

    def usage_decimals(self, first_day: date, last_day: date, opens_contract: bool) -> int:
        """Return the decimals of the version that bills a period or, if it is split by days, of the later one."""
        if not self.counts_tenths:
            return 0
        version = self.nearest(last_day).version
        if is_on_old_terms(version, first_day, last_day, opens_contract):
            version = self.nearest(version.effective - ONE_DAY).version
        return version.volume.usage_decimals

    def in_force(self, day: date) -> Published:
        """Return the version in force on a day. Raises Held if there is none."""
        for published in reversed(self.versions):
            if published.version.effective <= day:
                return published
        raise Held(
            "tariff_version_missing",
            Message("hold.version_missing", tariff=self.id, day=day),
            Message("remedy.publish_version", tariff=self.id, day=day),
        )

    def nearest(self, day: date) -> Published:
        """Return the version in force or, before there was any, the first. Raises Held if there is none at all."""
        return self.in_force(max(day, self.versions[0].version.effective) if self.versions else day)

    def nearest_version(self, day: date) -> TariffVersion | None:
        """Return the version that `nearest` gives, or None if there is none at all."""
        return self.nearest(day).version if self.versions else None

    def for_period(self, sheet: Sheet, supply: Supply) -> tuple[Published, Published | None]:
        """Return the version that bills a period and, if it is split by days, the one before. Raises Held."""
        current = self.in_force(supply.last_day)
        effective, changeover = current.version.effective, current.version.changeover
        if changeover and changeover.rule == "split_by_days" and supply.first_day < effective:
            old = self.in_force(effective - ONE_DAY)
            if supply.first_day < old.version.effective and splits_by_days(old.version):
                raise Held(
                    "read_missing",
                    Message("hold.three_versions", tariff=self.id),
                    Message("remedy.read_between", first=old.version.effective, last=effective),
                )
            self._cite(sheet, old, changeover.clause, Formula("formula.version_before_change"))
            return self._cite(sheet, current, changeover.clause, Formula("formula.version_from_change")), old
        if changeover and is_on_old_terms(current.version, supply.first_day, supply.last_day, supply.opens_contract):
            old = self.in_force(effective - ONE_DAY)
            why = Formula("formula.version_for_first_bill")
            return self._cite(sheet, old, changeover.clause, why, current.event), None
        return self._cite(sheet, current, word("step_word.period_end"), Formula("formula.version_on_last_day")), None

    def on_day(self, sheet: Sheet, day: date) -> Published:
        """Return the version in force on a day, and write its step. Raises Held."""
        why = Formula("formula.version_for_part")
        return self._cite(sheet, self.in_force(day), word("step_word.general_terms"), why)

    def _cite(self, sheet: Sheet, published: Published, clause: str, why: str, *events: str) -> Published:
        effective = published.version.effective
        sheet.put(Label("step.tariff_version"), clause, why, effective, (published.event, *events), tariff=self.id)
        return published
