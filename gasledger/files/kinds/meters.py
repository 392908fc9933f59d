"""Meters that are replaced, added or removed (メーター取替・増設・撤去), one a row."""

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, FIGURES_MARK, BadRow, Kind, Values, digest, id_part, picked
from tariffs.base.messages import Message

_OLD, _NEW = ("old_meter", "final_index"), ("new_meter", "new_index", "digits")


class MeterChanges(Kind):
    """A row with both meters is a replacement. One with only the new is an addition, and only the old a removal."""

    name = "meter-changes"
    columns = (
        CONTRACT,
        Column("date", "取替日 交換日 工事日 取付日 撤去日 日付", dates.day, "2024/5/20", True),
        Column(
            "old_meter", "取外しメーター番号 取外メーター番号 旧メーター番号", cells.identifier, "M-1", field="meter"
        ),
        Column("final_index", "取外し指針 取外指針 旧指針 撤去指針", cells.volume, "1,234", units=cells.M3),
        Column("new_meter", "取付メーター番号 新メーター番号", cells.identifier, "M-2", field="new_meter.id"),
        Column("new_index", "取付指針 新指針", cells.volume, "0", units=cells.M3, field="new_meter.index"),
        Column("digits", "桁数 メーター桁数", cells.whole_number("桁"), "5", field="new_meter.digits"),
    )

    def event(self, values: Values) -> dict[str, object]:
        old, new = picked(values, _OLD), picked(values, _NEW)
        for name in (*(_OLD if old or not new else ()), *(_NEW[:2] if new else ())):
            if name not in values:
                raise BadRow(name, Message("input.blank"))
        fitted = {"id": new.get("new_meter"), "index": new.get("new_index"), **picked(new, ["digits"])}
        gone = {"meter": old.get("old_meter"), "final_index": old.get("final_index")}
        if old and new:
            fields = {"type": "meter_replaced", **gone, "new_meter": fitted}
        else:
            fields = {"type": "meter_removed", **gone} if old else {"type": "meter_added", "meter": fitted}
        subject = f"meter/{id_part(values['contract'])}/{values['date']}/{id_part(gone['meter'] or fitted['id'])}"
        figures = digest(*(values.get(name, "") for name in (*_OLD, *_NEW)))
        return {"id": f"{subject}{FIGURES_MARK}{figures}", **picked(values, ("contract", "date")), **fields}
