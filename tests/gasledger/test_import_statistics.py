"""The ministry's monthly import table, on a made-up file in its layout."""

import pytest

from tests.support.events import SHIKOKU, YAMATO

HEADINGS = """《世界》  【月別】  （輸入）,,,,,
WORLD Monthly Data  (Import),,,,,
報道発表品目名,総額,液化天然ガス,,液化石油ガス,
概況品名,,液化天然ガス,,液化石油ガス,
概況品コード,'0'～'9','3050103',,'3050101',
,金額,数量,金額,数量,金額
Years/Months,(千円),(単位：MT),(千円),(単位：MT),(千円)
"""
# 100,000 yen a tonne of LNG and 90,000 of LPG.
MONTHS = [f"2024/0{month},9 ,5000 ,500000 ,1000 ,90000 " for month in (1, 2, 3)]


def download(directory, *rows, encoding="cp932"):
    path = directory / "download.csv"
    path.write_text(HEADINGS + "\n".join([*rows, "2024/12,-,-,-,-,-\n"]), encoding=encoding)
    return path


@pytest.mark.parametrize("encoding", ["cp932", "utf-8"])
def test_it_prices_the_tariffs(cli, ledger, tmp_path, encoding):
    assert (
        cli("import", "trade-statistics", download(tmp_path, *MONTHS, encoding=encoding), "--json").json["appended"]
        == 6
    )
    # 100,000 × 0.9783 + 90,000 × 0.0232 = 99,918, and 100,000 × 0.9166 + 90,000 × 0.0903 = 99,787; each to 10 yen.
    assert cli("prices", YAMATO, "2024-06", "--json").json["average_price"] == 99_920
    assert cli("prices", SHIKOKU, "2024-06", "--json").json["average_price"] == 99_790


def test_a_newer_download_adds_months_and_corrects_only_when_told(cli, tmp_path):
    cli("import", "trade-statistics", download(tmp_path, *MONTHS))
    newer = download(tmp_path, *MONTHS[:2], "2024/03,9,5000,530000,1000,90000", "2024/04,9,5000,500000,1000,90000")

    def imported(*options):
        finished = cli("import", "trade-statistics", newer, "--json", *options)
        average = cli("prices", YAMATO, "2024-06", "--json").json["average_price"]
        return finished.json["appended"], finished.json["differing"], average, ":10: lng 2024-03 is now" in finished.err

    assert imported() == (2, 1, 99_920, True)
    # LNG is now 1,530,000 ÷ 15,000 t = 102,000, which makes 101,874.6.
    assert imported("--correct", "revised") == (1, 1, 101_870, True)
    assert imported() == (0, 0, 101_870, False)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2024/04,9,5000,-,1000,90000", ":11: lng: "),
        ("Apr-24,9,5000,500000,1000,90000", ":11: 'Apr-24' is not a month"),
        ("2024/04,9,5000,500000,10", ":11: the row is cut short"),
    ],
)
def test_a_damaged_row_stores_nothing(cli, ledger, tmp_path, row, cause):
    before = ledger.position()
    assert cause in cli("import", "trade-statistics", download(tmp_path, *MONTHS, row), status=1).err
    assert ledger.position() == before


def test_a_deleted_column_does_not_make_one_commoditys_tonnes_the_value_of_another(cli, tmp_path):
    path = tmp_path / "trimmed.csv"
    path.write_text("概況品コード,'3050103','3050101',\n2024/01,5000,1000,90000\n", encoding="utf-8")
    assert ":1: lng needs a column of tonnes and one of" in cli("import", "trade-statistics", path, status=1).err
