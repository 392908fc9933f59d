"""A tariff's figures as its monthly notices give them: the blended average (平均原料価格), or the unit prices."""

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import FIGURES_MARK, BadRow, Kind, Values, digest, id_part, picked, series
from gasledger.files.kinds.shared import require_yen_a_tonne
from tariffs.base.messages import Message

_MAX_RATES, _RATES_IN_TEMPLATE = 30, 6
_YEN_A_M3 = f"(?:{cells.YEN})(?:/(?:{cells.M3}))?"
_yen_a_m3 = cells.number(_YEN_A_M3, cells.YEN_SIGNS)

_SUBJECT = (
    Column("tariff", "約款 約款ID 料金プラン 契約種別 tariff_id", cells.identifier, "example-general", True),
    Column("month", "料金月 検針月 適用月 対象月 年月 billing_month", dates.month, "2024/05", True),
)
_VERSION = Column("version", "約款実施日 実施日 effective", dates.day, "")
_PRICES = tuple(
    Column(
        f"unit_price_{number}",
        f"単位料金{number} 調整単位料金{number}"
        + (f" 単位料金{letter} 料金表{letter} {letter}" if (letter := "ABCDEFGHIJ"[number - 1 : number]) else "")
        + (" 単位料金 調整単位料金 unit_price" if number == 1 else ""),
        _yen_a_m3,
        "152.35" if number == 1 else "",
        required=number == 1,
        units=_YEN_A_M3,
        field=f"unit_prices[{number - 1}]",
        in_template=number <= _RATES_IN_TEMPLATE,
        in_guide=number <= _RATES_IN_TEMPLATE + 1,
    )
    for number in range(1, _MAX_RATES + 1)
)


def _event(event_type: str, prefix: str, values: Values, figures: dict[str, object]) -> dict[str, object]:
    about = "/".join([prefix, id_part(values["tariff"]), *picked(values, ("month", "version")).values()])
    subject = picked(values, ("tariff", "month", "version"))
    return {"type": event_type, "id": f"{about}{FIGURES_MARK}{digest(*figures.values())}", **subject, **figures}


class BlendedAverages(Kind):
    name = "blended-averages"
    columns = (
        *_SUBJECT,
        Column(
            "yen_per_tonne",
            "平均原料価格 平均価格 average_price",
            cells.number(cells.YEN_A_TONNE, cells.YEN_SIGNS),
            "93,480",
            required=True,
            units=cells.YEN_A_TONNE,
        ),
        _VERSION,
    )

    def event(self, values: Values) -> dict[str, object]:
        require_yen_a_tonne(values, "yen_per_tonne")
        if not values["yen_per_tonne"].isdigit():
            raise BadRow("yen_per_tonne", Message("price.not_whole_yen", value=values["yen_per_tonne"]))
        return _event("blended_average_published", "blended", values, {"yen_per_tonne": int(values["yen_per_tonne"])})


class PrintedUnitPrices(Kind):
    name = "unit-prices"
    columns = (
        *_SUBJECT,
        Column("subsidy_deducted", "反映済み値引き単価 値引き単価 subsidy", _yen_a_m3, "0", True, units=_YEN_A_M3),
        *_PRICES,
        _VERSION,
    )

    def event(self, values: Values) -> dict[str, object]:
        names = [column.name for column in _PRICES]
        count = max(number for number, name in enumerate(names, 1) if name in values)
        prices = series(values, names[:count], "price.rate_missing")
        figures = {"unit_prices": prices, "subsidy_deducted": values["subsidy_deducted"]}
        return _event("unit_prices_published", "unit-prices", values, figures)
