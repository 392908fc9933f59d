"""One cell at a time: what is read, and what is refused with its cause."""

import pytest

from gasledger.files import cells, dates


@pytest.mark.parametrize(
    "written",
    [
        *("2024-02-10", "2024/2/10", "2024.02.10", "20240210", "２０２４／２／１０", " 2024/2/10\u3000"),
        *(
            "2024年2月10日",
            "2024年 2月10日(土)",
            "令和6年2月10日",
            "令和 6年 2月10日",
            "R6.2.10",
            "r06/02/10",
            "R060210",
        ),
        *("45332", "45332.5", "2024-02-10 00:00:00", "2024/2/10 9:05", "2024-02-09T15:00:00Z"),
        *("10-Feb-2024", "February 10, 2024"),
    ],
)
def test_a_day_in_any_spelling(written):
    assert dates.day(written) == "2024-02-10"


@pytest.mark.parametrize(
    ("read", "written", "value"),
    [
        (dates.day, "令和元年5月1日", "2019-05-01"),
        (dates.day, "H31.4.30", "2019-04-30"),
        (dates.day, "25/12/2024", "2024-12-25"),
        *((dates.month, cell, "2024-02") for cell in ("2024/2", "202402", "2024年2月分", "R6.2", "2024/2/1")),
        *((cells.volume, cell, "1234.5") for cell in ("1,234.50", "１，２３４．５", "01234.5 m³", "1234.5㎥")),
        (cells.volume, "000", "0"),
        *((cells.yen, cell, 6583) for cell in ("¥6,583", "￥６，５８３", "\\6,583", "6,583円", "6583.00")),
        *((cells.identifier, cell, "000123") for cell in ("000123", '="000123"', "'000123", "０００１２３")),
        (cells.text, "'=髙﨑①", "=髙﨑①"),
        (cells.text, "'t Hooft", "'t Hooft"),
        (cells.flag, "○", True),
        (cells.flag, "No", False),
        (cells.volume, "\u3000", None),
    ],
)
def test_other_values(read, written, value):
    assert read(written) == value


@pytest.mark.parametrize(
    ("read", "written", "cause"),
    [
        *((dates.day, cell, "ambiguous") for cell in ("3/4/24", "3/4/2024", "6.2.10", "240210", "50210")),
        (dates.day, "2023/2/29", "no such day"),
        (dates.day, "R1.2.10", "before its era"),
        (dates.day, "2月10日", "with its year"),
        (dates.month, "2024.1", "ambiguous"),
        (dates.month, "Feb-24", "whole year"),
        *((cells.volume, cell, "ambiguous") for cell in ("1,23", "1.234,5", "0,500")),
        *((cells.volume, cell, "not a number") for cell in ("12³", "①", "12kg", "12 3", "m3", "1_000", "NaN")),
        *((cells.yen, cell, "negative") for cell in ("-500", "▲500", "(500)", "−500")),
        (cells.yen, "1.000", "ambiguous"),
        (cells.yen, "10.5", "whole"),
        (cells.yen, "5千円", "unit"),
        (cells.identifier, "1.23457E+16", "lost digits"),
        (cells.text, "#N/A", "Excel's error"),
        (cells.flag, "maybe", "none of"),
    ],
)
def test_what_could_be_misread_is_refused(read, written, cause):
    with pytest.raises(ValueError, match=cause):
        read(written)
