"""Average prices of the commodities (原料ごとの平均価格) and the national holidays (国民の祝日)."""

from collections.abc import Collection, Iterator
from itertools import groupby

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import FIGURES_MARK, BadRow, Kind, Values, digest
from ledger.history.reference import Reference
from tariffs.base.messages import Message

_COMMODITIES = {"lng": ("LNG", "液化天然ガス"), "lpg": ("LPG", "液化石油ガス"), "propane": ("プロパン",)}
# No fuel has ever cost this little a tonne; such a figure is per kilogram, or has a point for a comma.
_LEAST_YEN_A_TONNE = 1_000
# Every year since 1949 has had at least nine holidays, these two among them.
_FEWEST_HOLIDAYS = 9
_ALWAYS_HOLIDAYS = ("01-01", "11-23")


def require_yen_a_tonne(values: Values, name: str) -> None:
    """Raise BadRow if a column has a price that is too low to be for a tonne."""
    if name in values and len(values[name].partition(".")[0]) < len(str(_LEAST_YEN_A_TONNE)):
        raise BadRow(name, Message("table_import.price_too_low", value=values[name]))


class AveragePrices(Kind):
    name = "average-prices"
    columns = (
        Column("first_month", "開始月 算定開始月 算定期間開始 from", dates.month, "2023/12", True),
        Column("last_month", "終了月 算定終了月 算定期間終了 to", dates.month, "2024/02", True),
        *(
            Column(
                name,
                " ".join(f"{word}{ending}" for word in words for ending in ("平均価格", "", "価格", "平均原料価格")),
                cells.number(cells.YEN_A_TONNE, cells.YEN_SIGNS),
                "98,930",
                units=cells.YEN_A_TONNE,
            )
            for name, words in _COMMODITIES.items()
        ),
    )

    def event(self, values: Values) -> dict[str, object]:
        for name in _COMMODITIES:
            require_yen_a_tonne(values, name)
        figures = digest(values["last_month"], *(values.get(name, "") for name in _COMMODITIES))
        return {
            "type": "average_prices_published",
            "id": f"averages/{values['first_month']}{FIGURES_MARK}{figures}",
            **values,
        }


class Holidays(Kind):
    """A list of holidays. The whole file is one event, since it replaces the calendar of each year that it covers."""

    name = "holidays"
    columns = (
        Column("date", "国民の祝日・休日月日 祝日 休日 月日 日付 年月日", dates.day, "2027/1/1", True),
        Column("name", "国民の祝日・休日名称 名称 祝日名 holiday", str, "元日"),
    )


def holidays_event(days: Collection[str]) -> dict[str, object]:
    """Return the event for a list of holidays. Raises BadRow if the list has only a part of some year."""
    listed = sorted(set(days))
    for year, group in groupby(listed, key=lambda day: day[:4]):
        found = [day[5:] for day in group]
        if len(found) < _FEWEST_HOLIDAYS or not set(_ALWAYS_HOLIDAYS) <= set(found):
            raise BadRow("date", Message("table_import.part_of_year", year=year))
    first, last = int(listed[0][:4]), int(listed[-1][:4])
    event_id = f"holidays/{first}-{last}/{digest(*listed)}"
    return {"type": "holidays_published", "id": event_id, "first_year": first, "last_year": last, "days": listed}


def calendar_changes(days: Collection[str], reference: Reference) -> Iterator[Message]:
    """Yield each holiday that the list adds or removes, in the years that the ledger has a calendar for."""
    years = {int(day[:4]) for day in days} & reference.holidays.keys()
    known = {day.isoformat() for year in years for day in reference.holidays[year].days}
    for day in sorted(known ^ {day for day in days if int(day[:4]) in years}):
        yield Message("table_import.holiday_removed" if day in known else "table_import.holiday_added", day=day)
