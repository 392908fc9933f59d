"""Tables as text."""

from datetime import date
from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from gasledger.cli.layout import TextColumn, laid_out
from gasledger.cli.output import print_table

SENTENCES = [
    TextColumn("id", ["C1", "顧客"], False),
    TextColumn("why", ["no read for 50 days", "検針がありません。記録してください。"], False),
    TextColumn("yen", ["1,200", "5"], True),
]


def test_a_table_lines_up_and_shows_markup_and_controls_as_text(capsys):
    rows = [("見本 ﾀﾛｳ", 1200, date(2024, 1, 2)), ("[red]\x1b\n", Decimal("0.50"), None)]
    print_table(("name", "円", ""), rows)
    assert capsys.readouterr().out.splitlines() == [
        "name            円",
        "─" * 30,
        "見本 ﾀﾛｳ     1,200  2024-01-02",
        r"[red]\x1b\n    0.5",
    ]


def test_sentences_wrap_to_fit_the_screen():
    assert laid_out(SENTENCES, 26).body == [
        "C1    no read for    1,200",
        "      50 days",
        "顧客  検針がありま       5",
        "      せん。記録し",
        "      てください。",
    ]


def test_ids_and_figures_stay_whole_on_a_screen_that_is_too_narrow():
    assert laid_out(SENTENCES, 5).body[0] == "C1    no    1,200"


def test_an_encoding_without_box_characters_gets_ascii_rules():
    assert laid_out(SENTENCES[::2], 80, ascii_only=True)[:2] == (["id   |  yen"], "-----+-----")


@given(st.text("ab 検ｱ\u3000\u0301😀", max_size=80), st.integers(1, 60))
def test_wrapping_loses_no_character_and_keeps_the_next_column_in_place(text, width):
    lines = laid_out([TextColumn("why", [text], False), TextColumn("n", ["1"], True)], width)
    assert cell_len(lines.body[0]) == len(lines.rule) >= max(map(cell_len, lines.body))
    assert "".join("".join(lines.body).split()).replace("1", "") == "".join(text.split())
