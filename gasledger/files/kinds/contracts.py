"""New contracts (需給契約) and changes of tariff (契約種別の変更), one a row."""

import re
from dataclasses import replace

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, Kind, Values, id_part, nested, picked, series
from gasledger.files.kinds.customers import CUSTOMER, MAILING, customer_of
from gasledger.files.kinds.usage import METER_HEADINGS, SUPPLY_POINT_HEADINGS
from tariffs.base.messages import Message

_MAX_METERS = 20
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905

_equipment_kind = cells.choice(
    {
        "air_conditioning": "air_conditioning 空調 空調機器",
        "cogeneration": "cogeneration コージェネレーション コージェネ コジェネ",
        "hot_water_heating": "hot_water_heating 温水暖房 給湯暖房",
        "fuel_cell": "fuel_cell 燃料電池",
        "bath_dryer": "bath_dryer 浴室暖房乾燥機 浴室乾燥機 浴室暖房 浴乾",
        "floor_heating": "floor_heating 床暖房 床暖",
        "hob": "hob ガスコンロ コンロ",
        "condensing_boiler": "condensing_boiler 高効率給湯器 エコジョーズ",
        "": "none なし 無し",
    }
)
_dwelling = cells.choice(
    {"residential": "residential 専用住宅 住宅", "mixed_use": "mixed_use 併用住宅", "other": "other その他"}
)
_use_class = cells.choice(
    {
        "household": "household 家庭用 家庭",
        "commercial": "commercial 商業用 商業",
        "industrial": "industrial 工業用 工業",
        "other": "other その他用 その他",
    }
)


def _equipment(cell: str) -> list[str] | None:
    if (listed := cells.bare(cell)) is None:
        return None
    return [kind for word in re.split(r"[\s,;/+、・]+", listed) if (kind := _equipment_kind(word))]


def _options(cell: str) -> list[str] | None:
    """Read options, which are spelled as their tariff spells them."""
    if cells.bare(cell) is None:
        return None
    return [word for word in re.split(r"[\s,;、，；]+", cell) if word and word not in ("none", "なし", "無し")]


def _figure(name: str, headings: str, units: str, example: str = "") -> Column:
    return Column(name, headings, cells.number(units), example, units=units, field=f"terms.{name}")


def _meter_columns(number: int) -> tuple[Column, ...]:
    place = f"meters[{number - 1}]"
    first = (
        Column("meter", METER_HEADINGS, cells.identifier, "M-1", True, field=f"{place}.id"),
        Column("index", "開始指針 指針 初期指針 start_index", cells.volume, "1,204", True, cells.M3, f"{place}.index"),
        Column("digits", "桁数 メーター桁数", cells.whole_number("桁"), "5", field=f"{place}.digits"),
    )
    if number == 1:
        return first
    return tuple(
        replace(
            column,
            name=f"{column.name}_{number}",
            headings=" ".join(f"{heading}{number}" for heading in column.headings.split()),
            required=False,
            in_template=False,
            in_guide=number == 2,
        )
        for column in first
    )


_OWN = (
    Column("tariff", "料金プラン 約款 選択約款 契約種別 料金表 tariff_id", cells.identifier, "tsuyama-fuel-cell", True),
    Column("start", "開始日 契約開始日 適用開始日 供給開始日 start_date", dates.day, "2024/4/11", True),
    Column("general_tariff", "一般約款 一般料金", cells.identifier, "example-general"),
    Column("supply_point", SUPPLY_POINT_HEADINGS, cells.identifier, "00000000000000001"),
    Column("new_supply", "新規供給 新規", cells.flag, "no"),
    Column("first_year_ends", "初年度終了月", dates.month, "2025/03"),
    Column("eligibility_waived", "適用条件免除理由", cells.text, ""),
)
_METERS = [_meter_columns(number) for number in range(1, _MAX_METERS + 1)]
_TERMS = (
    _figure("capacity_m3_per_hour", "契約最大使用量 契約使用可能量 capacity", cells.M3_AN_HOUR, "10"),
    _figure("rated_input_kw", "定格入力", "kw"),
    _figure("calorific_mj", "標準熱量", f"mj(?:/(?:{cells.M3}))?", "45"),
    _figure("annual_take_m3", "契約年間引取量 年間引取量 annual_take", cells.M3, "26,000"),
    Column("equipment", "設置機器 機器 設備", _equipment, "cogeneration hot_water_heating", field="terms.equipment"),
    _figure("generator_kw", "発電出力 定格発電出力", "kw", "0.7"),
    _figure("generator_m3_per_hour", "発電機ガス消費量", cells.M3_AN_HOUR),
    _figure("meter_m3_per_hour", "メーター能力", cells.M3_AN_HOUR),
    Column("dwelling", "住宅区分", _dwelling, "residential", field="terms.dwelling"),
    _figure("peak_time_percent", "ピーク時間使用率", "%"),
    Column("accepts_curtailment", "緊急調整承諾", cells.flag, "yes", field="terms.accepts_curtailment"),
)
_PLAN = tuple(
    Column(
        f"{month}_m3",
        f"契約使用量{n}月 {n}月 {n:02}月 契約月別使用量{n}月 {month} monthly_m3_{n} monthly_m3_{n:02}",
        cells.volume,
        "3,000",
        units=cells.M3,
        field=f"terms.monthly_m3[{n - 1}]",
    )
    for n, month in enumerate(_MONTHS, 1)
)
_OPTIONS = Column("options", "オプション 割引オプション", _options, "", field="terms.options", in_template=False)
_EXEMPT = Column("subsidy_exempt", "政府支援対象外", cells.flag, "no", field="terms.subsidy_exempt", in_template=False)
_MOVING_IN = (
    Column(
        "billed_elsewhere_through",
        "旧システム最終検針日 旧システム請求済み検針日 請求済み最終検針日 他システム請求済み日",
        dates.day,
        "2025/1/10",
        in_template=False,
    ),
    Column("use_class", "用途区分 用途 用途別", _use_class, "household", in_template=False),
)
_MAINS = (
    Column("mains_work_completed", "本支管工事完了日", dates.day, "", field="mains_work.completed"),
    Column("mains_work_cost", "本支管工事当社負担額", cells.yen, "", units=cells.YEN, field="mains_work.company_cost"),
)


def _terms_of(values: Values) -> Values:
    terms = nested(values, (*_TERMS, _OPTIONS, _EXEMPT))
    if plan := series(values, [column.name for column in _PLAN], "table_import.month_missing"):
        terms["monthly_m3"] = plan
    return terms


class Contracts(Kind):
    name = "contracts"
    columns = (
        *(CONTRACT, CUSTOMER[0], *_OWN[:2], *_METERS[0], *CUSTOMER[1:], *_OWN[2:], *_TERMS, *_PLAN, *_MAINS),
        _OPTIONS,
        _EXEMPT,
        *(replace(column, in_template=False) for column in MAILING),
        *_MOVING_IN,
        *(column for meter in _METERS[1:] for column in meter),
    )

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "contract", Message("table_import.contract_conflict", cause=cause)

    def event(self, values: Values) -> dict[str, object]:
        terms, mains_work = _terms_of(values), nested(values, _MAINS)
        meters = [nested(values, columns) for columns in _METERS]
        while not meters[-1]:
            meters.pop()
        return {
            "type": "contract_started",
            "id": f"contract/{id_part(values['contract'])}",
            **picked(values, ("contract", *(column.name for column in (*_OWN, *_MOVING_IN)))),
            "customer": customer_of(values),
            "meters": meters,
            "terms": terms,
            **({"mains_work": mains_work} if mains_work else {}),
        }


class TariffChanges(Kind):
    name = "tariff-changes"
    columns = (
        CONTRACT,
        Column("effective", "変更日 適用開始日 適用日 切替日", dates.day, "2024/5/11", True),
        *(column for column in _OWN if column.name in ("tariff", "general_tariff", "eligibility_waived")),
        Column("unavoidable", "やむを得ない事由 やむを得ない", cells.flag, "no"),
        *(replace(column, in_template=False) for column in (*_TERMS, *_PLAN, _OPTIONS, _EXEMPT)),
    )

    def event(self, values: Values) -> dict[str, object]:
        own = ("contract", "effective", "tariff", "general_tariff", "eligibility_waived", "unavoidable")
        return {
            "type": "contract_changed",
            "id": f"tariff/{id_part(values['contract'])}/{values['effective']}",
            **picked(values, own),
            "terms": _terms_of(values),
        }
