"""The methods of `Ledger` that deal with tariffs, prices and the editions of the rules."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from gasledger.api.base import Methods
from gasledger.services import confirmations, price_notices, quotes, tariff_files, tariffs
from gasledger.services.imports import FilePath
from gasledger.services.price_notices import STANDARD_USAGE_M3, NoticeRequest, PriceNotice
from gasledger.services.quotes import Quote, Usages
from gasledger.services.rules import RulesAdoption, RulesInUse, adopt_rules, rules_in_use
from gasledger.services.tariff_files import CheckedTariff
from gasledger.services.types import Appended, AsOf, KnownAt, UnitPrices


class TariffMethods(Methods):
    @staticmethod
    def check_tariff(path: FilePath) -> CheckedTariff:
        """Return a tariff file's faults and warnings, with its examples worked out. It needs no ledger."""
        return tariff_files.check_tariff(path)

    @staticmethod
    def tariff_schema() -> dict[str, Any]:
        """Return the JSON Schema of a tariff file. It needs no ledger."""
        return tariff_files.tariff_schema()

    def publish_tariffs(self, *paths: FilePath, correct: str | None = None, dry_run: bool = False) -> Appended:
        """Append tariff files. `correct` is the reason for replacing a version of the same day."""
        return tariff_files.publish_tariffs(self._context, paths, correct=correct, dry_run=dry_run)

    def prices(self, tariff: str, month: str, *, known_at: KnownAt = None) -> UnitPrices:
        """Return the unit prices of a billing month. Raises FigureMissing while a figure is not in."""
        return tariffs.prices(self._context, tariff, month, known_at)

    def confirm_price(
        self, commodity: str, month: str, yen_per_tonne: int | str | Decimal, reason: str, *, dry_run: bool = False
    ) -> Appended:
        """Confirm that a billing month's unusual average price is true. Raises Refused if it is another figure."""
        return confirmations.confirm_price(self._context, commodity, month, yen_per_tonne, reason, dry_run)

    def price_notice(
        self,
        tariff: str,
        month: str,
        *,
        usage: int | str | Decimal = STANDARD_USAGE_M3,
        terms: Mapping[str, object] | None = None,
        known_at: KnownAt = None,
    ) -> PriceNotice:
        """Return a month's notice for customers. `usage` in m³ and `terms` are the standard household's."""
        return price_notices.notice(self._context, NoticeRequest(tariff, month, usage, terms), known_at)

    def price_notice_pdf(
        self,
        tariff: str,
        month: str,
        *,
        usage: int | str | Decimal = STANDARD_USAGE_M3,
        terms: Mapping[str, object] | None = None,
        known_at: KnownAt = None,
    ) -> bytes:
        """Return that notice as a PDF. Needs the extra `gasledger[pdf]`."""
        return price_notices.notice_pdf(self._context, NoticeRequest(tariff, month, usage, terms), known_at)

    def quote(
        self, tariff: FilePath, month: str, usage: Usages, *, known_at: KnownAt = None, **circumstances: Any
    ) -> list[Quote]:
        """Return what a month would cost at each usage, under a tariff's id or a tariff file. Nothing is stored.

        The circumstances are `days`, `read_day`, `new_supply`, `bill_number`, `meters`, `terms`, `general_tariff`,
        `average_price`, `prices` and `subsidy_yen_per_m3`. Raises FigureMissing while a figure is not in.
        """
        asked = quotes.circumstances_from(circumstances | {"month": month})
        question = quotes.Question(quotes.tariff_or_file(tariff), quotes.usages_from(usage), asked)
        return quotes.quote(self._context, question, known_at)

    def rules(self, *, as_of: AsOf = None, known_at: KnownAt = None) -> RulesInUse:
        """Return which edition of the calculation rules applies today or on `as_of`, and how the editions differ."""
        return rules_in_use(self._context, as_of, known_at)

    def adopt_rules(self, edition: int, effective: date | str, dry_run: bool = False) -> RulesAdoption:
        """Calculate by an edition from a day on. Nothing that was issued changes. Raises Refused."""
        return adopt_rules(self._context, edition, effective, dry_run)
