"""Meter reads (検針), agreed usage (協定使用量), hourly load (負荷計測) and interruptions of supply (供給中止).

An id holds the figures, so that other figures for the same day meet the ledger's rule against contradictions, and can
be imported once the first have been voided.
"""

import re
from dataclasses import replace

from gasledger.files import cells, dates
from gasledger.files.columns import Column, folded
from gasledger.files.kinds.base import CONTRACT, FIGURES_MARK, BadRow, Kind, Values, digest, id_part, picked, series
from tariffs.base.messages import Message

METER_HEADINGS = "メーター番号 メータ番号 メーター メーターID 計器番号 meter_id meter_no meter_number"
SUPPLY_POINT_HEADINGS = "供給地点特定番号 供給地点番号 供給地点"

_READ_KINDS = {"": None, "推定": True, "実測": False, "通常": False}
_HOURS = [f"h{hour:02}" for hour in range(24)]
_AGREED = ("max_hourly_m3", "day_m3", "peak_time_m3")
_CLOCK = r"(?:時台?|h|:00(?::00)?)?"
_HOUR = re.compile(rf"(?:h|hour)?[ _]?([0-9]{{1,2}}){_CLOCK}( ?[-~〜] ?(?:[0-9]{{1,2}}{_CLOCK})?)? ?(?:\(m3\))?")


def _estimated(cell: str) -> object:
    word = cell.strip()
    return _READ_KINDS[word] if word in _READ_KINDS else cells.flag(cell)


class Reads(Kind):
    name = "reads"
    columns = (
        replace(CONTRACT, unless=("supply_point", "meter")),
        Column("date", "検針日 検針年月日 今回検針日 日付 read_date reading_date", dates.day, "2024/5/10", True),
        Column(
            "index",
            "指針 指針値 今回指針 指示数 今回指示数 reading meter_index meter_reading",
            cells.volume,
            "1,234",
            True,
            cells.M3,
            unless=("estimated",),
        ),
        Column("meter", METER_HEADINGS, cells.identifier, "M-1"),
        Column("estimated", "推定 推定検針 推定区分 推定フラグ", _estimated, "no"),
        Column("billing_month", "請求月 請求年月 料金月", dates.month, "2024/05"),
        Column("delayed_by_company", "当社都合 当社都合の遅延", cells.flag, "no", in_template=False),
        # It is read as an id only where it has to stand in for the contract.
        Column("supply_point", SUPPLY_POINT_HEADINGS, cells.text, "", in_template=False),
    )

    def event(self, values: Values) -> dict[str, object]:
        subject, figures = f"read/{id_part(values['contract'])}/{values['date']}", values.get("index", "")
        values.pop("supply_point", None)
        subject += f"/{id_part(values['meter'])}" if "meter" in values else ""
        figures += ",estimated" if values.get("estimated") else ""
        figures += f",{values['billing_month']}" if "billing_month" in values else ""
        figures += ",delayed" if values.get("delayed_by_company") else ""
        return {"type": "meter_read", "id": f"{subject}{FIGURES_MARK}{figures[:60]}", **values}


class AgreedUsage(Kind):
    name = "agreed-usage"
    columns = (
        CONTRACT,
        Column("date", "検針日 検針年月日 日付 read_date", dates.day, "2024/5/10", True),
        Column("usage_m3", "協定使用量 認定使用量 使用量 usage", cells.volume, "28", True, cells.M3),
        Column("reason", "理由 協定理由 事由", cells.text, "メーター故障", True),
    )

    def event(self, values: Values) -> dict[str, object]:
        event_id = f"usage/{id_part(values['contract'])}/{values['date']}{FIGURES_MARK}{values['usage_m3'][:60]}"
        return {"type": "usage_agreed", "id": event_id, **values}


class Load(Kind):
    name = "load"
    columns = (
        CONTRACT,
        Column("date", "計測日 計測年月日 測定日 日付 年月日", dates.day, "2025/1/15", True),
        *(
            Column(name, f"{hour}時", cells.volume, "8.5", units=cells.M3, field=f"hourly_m3[{hour}]")
            for hour, name in enumerate(_HOURS)
        ),
        Column("max_hourly_m3", "協定最大時間使用量", cells.number(cells.M3_AN_HOUR), "", units=cells.M3_AN_HOUR),
        Column("day_m3", "協定日使用量", cells.volume, "", units=cells.M3),
        Column("peak_time_m3", "協定ピーク時間使用量", cells.volume, "", units=cells.M3),
    )

    def renamed(self, headings: list[str]) -> list[str]:
        """Name the hours h00 to h23. Files head them by their starts, 0 to 23, or by their ends, 1 to 24."""
        found = {place: hour for place, heading in enumerate(headings) if (hour := _HOUR.fullmatch(folded(heading)))}
        by_ends = sorted(int(hour[1]) for hour in found.values() if not hour[2]) == list(range(1, 25))
        return [
            f"h{int(found[place][1]) - by_ends:02}" if place in found else heading
            for place, heading in enumerate(headings)
        ]

    def event(self, values: Values) -> dict[str, object]:
        hours, figures = series(values, _HOURS, "table_import.hour_missing"), picked(values, _AGREED)
        if bool(hours) == bool(figures):
            raise BadRow("", Message("table_import.hours_or_agreed"))
        figures = figures or {"hourly_m3": hours}
        summary = digest(*(hours or (values.get(name, "") for name in _AGREED)))
        event_id = f"load/{id_part(values['contract'])}/{values['date']}{FIGURES_MARK}{summary}"
        return {"type": "load_recorded", "id": event_id, **picked(values, ("contract", "date")), **figures}


class Interruptions(Kind):
    name = "interruptions"
    columns = (
        CONTRACT,
        Column("date", "供給中止日 中止日 日付", dates.day, "2024/5/3", True),
        Column("resumed", "供給再開日 再開日 復旧日", dates.day, "2024/5/7", True),
    )

    def event(self, values: Values) -> dict[str, object]:
        event_id = f"interruption/{id_part(values['contract'])}/{values['date']}{FIGURES_MARK}{values['resumed']}"
        return {"type": "supply_interrupted", "id": event_id, **values}
