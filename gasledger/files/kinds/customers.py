"""A customer's columns, and new details of present customers (お客さま情報の変更), one a row."""

import re

from gasledger.files import cells, dates
from gasledger.files.columns import Column
from gasledger.files.kinds.base import CONTRACT, Kind, Values, id_part, nested, picked
from tariffs.base.messages import Message


def _postal_code(cell: str) -> str | None:
    """Read a postal code. It has seven digits, so the zeros that Excel dropped can safely be put back."""
    value = cells.identifier(cell)
    return value.zfill(7) if value and re.fullmatch("[0-9]{5,6}", value) else value


CUSTOMER = (
    Column(
        "name",
        "お客さま名 お客様名 氏名 名前 顧客名 契約者名 需要家名 customer customer_name",
        cells.text,
        "見本 太郎",
        True,
        field="customer.name",
    ),
    Column("customer_id", "お客さま番号 お客様番号 顧客番号 顧客ID", cells.identifier, "000123", field="customer.id"),
    Column("kana", "フリガナ ふりがな カナ 氏名カナ", cells.text, "ミホン タロウ", field="customer.kana"),
    Column("postal_code", "郵便番号 〒 postcode zip", _postal_code, "000-0000", field="customer.postal_code"),
    Column("address", "住所 所在地", cells.text, "見本市見本町1-1", field="customer.address"),
    Column("phone", "電話番号 電話 tel", cells.identifier, "000-000-0000", field="customer.phone"),
    Column("email", "メールアドレス メール", cells.bare, "taro@example.com", field="customer.email"),
)
MAILING = (
    Column(
        "mailing_name",
        "送付先名 送付先氏名 送付先宛名 送付先名称 請求先名 請求書送付先名",
        cells.text,
        "見本 花子",
        field="customer.mailing.name",
    ),
    Column(
        "mailing_postal_code",
        "送付先郵便番号 請求先郵便番号 請求書送付先郵便番号 mailing_postcode mailing_zip",
        _postal_code,
        "000-0000",
        field="customer.mailing.postal_code",
    ),
    Column(
        "mailing_address",
        "送付先住所 送付先 請求先住所 請求書送付先住所 請求書送付先",
        cells.text,
        "見本市中央2-2",
        field="customer.mailing.address",
    ),
)


def customer_of(values: Values) -> Values:
    """Return the `customer` of a row that has the columns CUSTOMER and MAILING."""
    mailing = nested(values, MAILING)
    return nested(values, CUSTOMER) | ({"mailing": mailing} if mailing else {})


class Customers(Kind):
    name = "customers"
    columns = (CONTRACT, Column("date", "変更日 異動日 適用日 日付", dates.day, "2024/5/20", True), *CUSTOMER, *MAILING)

    @staticmethod
    def conflict(cause: str) -> tuple[str, Message]:
        return "date", Message("table_import.customer_conflict", cause=cause)

    def event(self, values: Values) -> dict[str, object]:
        return {
            "type": "customer_updated",
            "id": f"customer/{id_part(values['contract'])}/{values['date']}",
            **picked(values, ("contract", "date")),
            "customer": customer_of(values),
        }
