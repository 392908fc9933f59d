"""Files as a bank and a collection agent would send them, written from the published layouts. All are made up."""

from datetime import date

from tests.support.events import event

STORE_HEADINGS = (
    "種別,収納日,収納時刻,バーコード情報,ユーザー使用欄１,ユーザー使用欄２,印紙フラグ,金額,"
    "コンビニ本部コード,コンビニ名,コンビニ店舗コード,振込日,データ作成日"
)


def store_codes(**fields):
    return event("store_codes_registered", None, issuer_code="912345", client_code="01234", **fields)


def policy(remind_days=10, stop_days=50, notice_days=(15, 5)):
    days = {"remind_days": remind_days, "stop_days": stop_days, "notice_days": list(notice_days)}
    return event("collection_policy_set", None, **days)


def consignor(bank="9999", code="0000012345", **fields):
    account = {"bank_code": bank, "branch_code": "001", "account_type": "current", "account_number": "0000001"}
    account |= {"holder": "ミホンガス"}
    return event("debit_consignor_registered", None, consignor_code=code, account=account, **fields)


def transfer(day, amount, name="ﾐﾎﾝ ﾀﾛｳ", **fields):
    return {"day": day, "amount": amount, "name": name, "code": "", "ref": "", "edi": "", "note": ""} | fields


def _era(day):
    day = date.fromisoformat(str(day))
    return f"{day.year - 2018:02}{day:%m%d}"


def _number(value, width):
    return str(value).zfill(width) if value else " " * width


def _file(records, between):
    return b"".join(record.encode("cp932").ljust(200) + between for record in [*records, "9"])


def _header(kind):
    return f"1{kind}0{'060531' * 3}9999{'ﾐﾎﾝ':15}001{'ﾎﾝﾃﾝ':15}"


def notice_file(rows, between=b"\r\n", counts_withdrawn=False, day=_era):
    """Type 01. A row with `withdrawn` cancels another."""
    data = [
        f"2{_number(row['ref'], 6)}{day(row['day']) * 2}{row['amount']:010}{0:010}{_number(row['code'], 10)}"
        f"{row['name']:48}{'ｶｸｳ':15}{'ｴｷﾏｴ':15}{'1' if row.get('withdrawn') else ' '}{row['edi']:20}"
        for row in rows
    ]
    first = [row["amount"] for row in rows if counts_withdrawn or not row.get("withdrawn")]
    second = [row["amount"] for row in rows if row.get("withdrawn")]
    trailer = f"8{len(first):06}{sum(first):012}{len(second):06}{sum(second):012}"
    return _file([f"{_header('01')}10000001ﾐﾎﾝｶﾞｽ", *data, trailer], between)


def statement_file(rows):
    """Type 03. A row may have a `kind`, and be `out`."""
    data = [
        f"2{_number(row['ref'], 8)}{_era(row['day']) * 2}{2 if row.get('out') else 1}{row.get('kind', 11)}"
        f"{row['amount']:012}{0:012}{'':23}{_number(row['code'], 10)}{row['name']:48}{'':30}{row['note']:20}"
        f"{row['edi']:20}"
        for row in rows
    ]
    sides = [[row["amount"] for row in rows if bool(row.get("out")) is out] for out in (False, True)]
    trailer = "8" + "".join(f"{len(side):06}{sum(side):013}" for side in sides)
    return _file([f"{_header('03')}00010000000001ﾐﾎﾝｶﾞｽ", *data, trailer], b"\r\n")


def store_file(rows):
    """Each row is (kind, day, barcode), and perhaps an amount other than the barcode's."""
    lines = [
        f"{kind},{str(day).replace('-', '')},0618,EAN{digits},0,0,0,{other[0] if other else int(digits[37:43])},"
        '010,"架空マート",010001,0,20240601'
        for kind, day, digits, *other in rows
    ]
    return "\r\n".join([STORE_HEADINGS, *lines, ""]).encode("cp932")


def answered(records, codes):
    """The bank's result for a request's records, with a result code for each row. It sorts them otherwise."""
    rows = [row[:111] + code.encode() + row[112:] for row, code in zip(records[1:-2], codes, strict=True)]
    good, bad = ([int(row[80:90]) for row in rows if (row[111:112] == b"0") is wanted] for wanted in (True, False))
    totals = b"8%06d%012d%06d%012d%06d%012d" % (len(rows), sum(good + bad), len(good), sum(good), len(bad), sum(bad))
    return [records[0], *reversed(rows), totals + records[-2][55:], records[-1]]
