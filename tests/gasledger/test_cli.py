import json
import re

import pytest

from gasledger.cli.contents import PANELS
from tariffs.schema.files import BUNDLED
from tests.support.events import (
    GENERAL,
    TSUYAMA,
    YAMATO,
    YAMATO_TERMS,
    YURIHONJO,
    averages,
    end,
    households,
    pay,
    read,
    reads,
    start,
    write_lines,
)
from tests.support.processes import ROOT, started

YURIHONJO_FILE = (BUNDLED / f"{YURIHONJO}.toml").read_text(encoding="utf-8")


def test_a_refusal_names_file_line_field_and_cause(cli, tmp_path):
    path = write_lines(tmp_path / "in.jsonl", [start(), read("2024-05-10", "thirty")])
    path.write_bytes(path.read_bytes() + b'\n{"type": \n' + '{"name": "見本"}\n'.encode("cp932"))
    assert cli("append", path, status=1).err.splitlines() == [
        f"{path}:2: index: 'thirty' is not a number such as 12 or 12.5",
        f"{path}:4: not valid JSON at column 9: Expecting value",
        f"{path}:5: not valid UTF-8; if the file is Shift_JIS, save it as UTF-8",
        "error: refused for 3 faults; nothing was stored",
    ]


@pytest.mark.parametrize("spoil", [lambda line: line.encode("cp932"), lambda line: line[:-1].encode()])
def test_the_reads_of_a_contract_are_not_blamed_when_its_start_cannot_be_read(cli, tmp_path, spoil):
    path = write_lines(tmp_path / "in.jsonl", [read("2024-05-10", 30), read("2024-05-10", 30, "other")])
    path.write_bytes(
        spoil(json.dumps(start(customer={"name": "見本 能"}), ensure_ascii=False)) + b"\n" + path.read_bytes()
    )
    *faults, _ = cli("append", path, status=1).err.splitlines()
    assert [fault.removeprefix(f"{path}:")[0] for fault in faults] == ["1", "3"]


@pytest.mark.parametrize(
    ("status", "words", "arguments"),
    [
        (1, "No such file", ["append", "nowhere.jsonl"]),
        (1, "no contract 'X'", ["statement", "X"]),
        (1, "no contract 'X'", ["invoices", "X"]),
        (1, "no contract '\\udcff'", ["events", "--contract", "\udcff"]),
        (1, "starts on 2024-04-11", ["statement", "C", "--as-of", "2024-01-01"]),
        (1, "its latest are bill/2024-05-10", ["explain", "C", "bill/2024-05-11"]),
        (1, "did you mean tsuyama-fuel-cell", ["prices", "tsuyama-fuelcell", "2024-05"]),
        (1, "lack the imports of lng", ["prices", TSUYAMA, "2024-05"]),
        (1, "must end in .csv or .xlsx", ["journal", "-o", "journal.txt"]),
        (2, "a contract or --all", ["statement"]),
        (2, "no such day", ["run", "--through", "2024-02-30"]),
        (2, "neither a position", ["statement", "C", "--known-at", "yesterday"]),
        (2, "not a time of day", ["scheduler", "--billing-at", "25:00"]),
    ],
)
def test_a_mistake_gets_plain_words_and_its_exit_status(cli, ledger, status, words, arguments):
    ledger.append([start(), read("2024-05-10", 30)])
    finished = cli(*arguments, status=status)
    assert words in finished.err
    assert not finished.out


@pytest.mark.parametrize("command", ["invoices", "statement"])
def test_only_one_who_gave_both_a_contract_and_all_is_told_not_to(cli, command):
    assert "not both" in cli(command, "C", "--all", status=2).err
    assert "not both" not in cli(command, status=2).err


def test_a_customers_text_is_neither_markup_nor_a_terminal_command(cli, ledger):
    ledger.append([start(customer={"name": "[red]x[/red] :smile: \x1b[2J {name}"}), read("2024-05-10", 30)])
    ledger.run()
    for arguments in (["statement", "C"], ["invoices", "C"]):
        assert "[red]x[/red] :smile: \\x1b[2J {name}" in cli(*arguments).out


def test_a_closed_pipe_is_no_error_worth_a_traceback(ledger, url):
    ledger.append(households(300))
    with started("statement", "--all", "--json", url=url) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == ""


def test_events_as_sent_go_in_again_as_duplicates(cli, ledger, tmp_path):
    ledger.append([start(), read("2024-05-10", "30.50"), *averages("2024-05")])
    ledger.run()
    (tmp_path / "sent").write_text(cli("events", "--as-sent").out, encoding="utf-8")
    assert cli("append", tmp_path / "sent", "--json").json["duplicates"] == 3


def test_a_version_is_published_once_and_replaced_only_on_purpose(cli, ledger, tmp_path):
    ledger.append([start(), read("2024-05-10", 30)])
    (path := tmp_path / "t.toml").write_text(YURIHONJO_FILE, encoding="utf-8")
    assert cli("tariff", "publish", path, "--json").json["duplicates"] == 1
    path.write_text(YURIHONJO_FILE.replace("122.648", "100"), encoding="utf-8")
    assert "--correct REASON" in cli("tariff", "publish", path, status=1).err
    cli("tariff", "publish", path, "--correct", "a slip")
    assert ledger.statement("C").charged == 2_904 + 3_000


def test_prices_are_strings_in_the_order_of_the_table(cli, ledger):
    # 70,000 × 1.002 is 8,280 under the base; 0.088 × 82 × 1.1 = 7.9376 comes off each price.
    ledger.append(averages("2024-05", lng=70_000))
    found = cli("prices", TSUYAMA, "2024-05", "--json").json
    assert (found["average_price"], found["price_change"], found["unit_prices"]) == (
        70_140,
        -8_200,
        ["274.65", "268.05", "123.29"],
    )


def test_a_draft_tariff_is_simulated_on_every_contract_and_nothing_is_stored(cli, ledger, tmp_path):
    position = ledger.append(households(3, months=2)).position
    draft = YURIHONJO_FILE.replace("2023-04-01", "2024-06-01").replace("122.648", "100")
    (tmp_path / "draft.toml").write_text(draft, encoding="utf-8")
    found = cli("simulate", tmp_path / "draft.toml", "--limit", 1, "--json").json
    assert (found["contracts"], found["difference"], len(found["effects"])) == (3, 3 * (5_904 - 6_583), 1)
    assert "3 contracts would change, by -2,037 yen" in cli("simulate", tmp_path / "draft.toml").out
    assert ledger.position() == position


def test_a_simulated_termination_assumes_its_last_read(cli, ledger, tmp_path):
    ledger.append([start(YAMATO, terms=YAMATO_TERMS), read("2024-05-10", 3_000), *averages("2024-05", "2024-06")])
    (effect,) = cli("simulate", write_lines(tmp_path / "end", [end("2024-06-10")]), "--json").json["effects"]
    # 55,526.57 + 77.11 × 3,000, and ten months of 55,526.57.
    assert [change["difference"] for change in effect["changes"]] == [286_856, 555_265]
    assert "contracted monthly volumes" in effect["assumption"]


def test_the_same_history_is_compared_under_other_tariffs(cli, ledger):
    ledger.append([start(terms={"generator_kw": 2}), *reads("2024-05", [30, 30]), pay("2024-07-01", 6_583)])
    ledger.append(averages("2024-05", "2024-06", lng=65_000))
    own, general, tsuyama, yamato = cli("compare", "C", GENERAL, TSUYAMA, YAMATO, "--json").lines
    assert (own["total"], general["total"], yamato["total"]) == (2 * 6_583, 2 * (1_210 + 187 * 30), None)
    assert tsuyama["ineligible"] == ["4(2): generator_kw is 2, and must be below 1.5"]
    assert "474" in cli("compare", "C", GENERAL).out.splitlines()[-1]


def test_a_run_warns_of_invoices_that_go_out_overdue(cli, ledger):
    ledger.append([start(), *reads("2024-05", [30, 30])])
    assert "1 invoice went out after" in cli("run", "--through", "2024-06-15").err


def test_the_manual_names_every_command():
    listed = (ROOT / "docs/commands.md").read_text(encoding="utf-8")
    assert [
        each.name for panel in PANELS.values() for each in panel if not re.search(f"`{each.name}[ `]", listed)
    ] == []
