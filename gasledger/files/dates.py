"""Days and months as Japanese offices write them. What could mean two days is refused."""

import re
from contextlib import suppress
from datetime import date, datetime, timedelta
from functools import lru_cache

from gasledger.files.cells import bare
from tariffs.base.messages import Message
from tariffs.base.values import JAPAN, parse_day, parse_month, quoted

_ERAS = {
    **dict.fromkeys(("令和", "令", "㋿", "r"), date(2019, 5, 1)),
    **dict.fromkeys(("平成", "平", "㍻", "h"), date(1989, 1, 8)),
    **dict.fromkeys(("昭和", "昭", "㍼", "s"), date(1926, 12, 25)),
}
_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: n for n, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, None)}
_EXCEL_DAY_ZERO = date(1899, 12, 30)

_YEAR = rf"(?:(?P<year>[0-9]{{4}})|(?P<era>{'|'.join(_ERAS)})[ .]?(?P<of_era>[0-9]{{1,2}}|元))"
_DAYS = (
    re.compile(rf"{_YEAR} ?[-/.年] ?(?P<month>[0-9]{{1,2}}) ?[-/.月] ?(?P<day>[0-9]{{1,2}}) ?日?"),
    re.compile(rf"{_YEAR}(?P<month>[0-9]{{2}})(?P<day>[0-9]{{2}})"),
    re.compile(r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?[- ](?P<month>[a-z]{3,9})\.?[-, ] ?(?P<year>[0-9]{4})"),
    re.compile(r"(?P<month>[a-z]{3,9})\.? (?P<day>[0-9]{1,2})(?:st|nd|rd|th)?,? (?P<year>[0-9]{4})"),
)
_WHOLE_MONTHS = (
    re.compile(rf"{_YEAR} ?[-/.年] ?(?P<month>[0-9]{{1,2}}) ?(?:月分?)?"),
    re.compile(r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})"),
    re.compile(r"(?P<month>[a-z]{3,9})\.?[- ](?P<year>[0-9]{4})"),
)
_YEAR_LAST = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})")
_SHORT_YEAR = re.compile(r"[0-9]{1,2}[-/.年 ]([0-9]{1,2}|[a-z]{3})[-/.月 ][0-9]{1,2}日?|[0-9]{5,6}")
_ZONED = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[t ][0-9:.]+ ?(z|[-+][0-9:]{2,5})")
_TIME = re.compile(
    r"[t ] ?(?:午[前後] ?)?(?:[01]?[0-9]|2[0-3])(?::[0-5][0-9](?::[0-9.]+)?(?: ?[ap]m)?|時(?:[0-9]{1,2}分)?)$"
)
_WEEKDAY = re.compile(r" ?(?:\([月火水木金土日](?:曜日?)?\)|[月火水木金土日]曜日?)$")


@lru_cache(maxsize=50_000)
def day(cell: str) -> str | None:
    """Read a day, and return it as YYYY-MM-DD."""
    if (value := bare(cell)) is None:
        return None
    return parse_day(_day(value.removeprefix("'"))).isoformat()


def _day(value: str) -> date:
    written = value.lower()
    if _ZONED.fullmatch(written):
        with suppress(ValueError, OverflowError):
            return datetime.fromisoformat(value.upper()).astimezone(JAPAN).date()
    written = _WEEKDAY.sub("", _TIME.sub("", written).strip())
    for pattern in _DAYS:
        if found := pattern.fullmatch(written):
            result = _real_day(value, _year(found), _month_number(found["month"]), int(found["day"]))
            if (era := found.groupdict().get("era")) and result < _ERAS[era]:
                raise ValueError(Message("cell.before_era", value=quoted(value), began=_ERAS[era]))
            return result
    if found := _YEAR_LAST.fullmatch(written):
        first, second, year = map(int, found.groups())
        if first != second and max(first, second) <= 12:
            raise ValueError(Message("cell.ambiguous_day_order", value=quoted(value)))
        return _real_day(value, year, min(first, second), max(first, second))
    if re.fullmatch(r"[2-7][0-9]{4}(\.[0-9]+)?", written) and not _could_be_of_an_era(written):
        return _EXCEL_DAY_ZERO + timedelta(int(written[:5]))
    if _SHORT_YEAR.fullmatch(written):
        raise ValueError(Message("cell.short_year", value=quoted(value)))
    raise ValueError(Message("cell.not_a_date", value=quoted(value)))


def _could_be_of_an_era(digits: str) -> bool:
    """Return whether the digits are also a Japanese date: 40210 is Excel's day in 2010, and 令和4年2月10日."""
    return len(digits) == 5 and 1 <= int(digits[1:3]) <= 12 and 1 <= int(digits[3:]) <= 31


def _year(found: re.Match[str]) -> int:
    if found["year"]:
        return int(found["year"])
    return _ERAS[found["era"]].year - 1 + int(found["of_era"].replace("元", "1"))


def _month_number(written: str) -> int:
    return int(written) if written.isdigit() else _MONTHS.get(written, 0)


def _real_day(value: str, year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise ValueError(Message("input.no_such_day", value=quoted(value))) from None


@lru_cache(maxsize=5_000)
def month(cell: str) -> str | None:
    """Read a month as YYYY-MM. Excel turns a month into its first day, so that stands for the month too."""
    if (value := bare(cell)) is None:
        return None
    if re.fullmatch(r"[0-9]{4}\.1", value):
        raise ValueError(Message("cell.january_or_october", year=value[:4]))
    for pattern in _WHOLE_MONTHS:
        if (found := pattern.fullmatch(value.lower())) and 1 <= (number := _month_number(found["month"])) <= 12:
            return parse_month(f"{_year(found):04}-{number:02}")
    with suppress(ValueError):
        if (first := _day(value)).day == 1:
            return parse_month(first.isoformat()[:7])
    raise ValueError(Message("cell.not_a_month", value=quoted(value)))
