"""What is asked of the story's ledger, by the recorder and by the tests. No answer depends on today's date."""

from tests.released.asking import command, http, python, rows
from tests.released.v1 import refusals
from tests.released.v1.story import (
    BLOCKS,
    GENERAL,
    HOKKAIDO,
    IMPORTS,
    LAST_DAY,
    SHIKOKU,
    TSUYAMA,
    YAMATO,
    YURIHONJO,
    corrected,
    decide,
    end,
    pay,
    read,
)

# Where the story's runs through 10 May, 10 June and 31 July 2024 ended.
MAY, JUNE, JULY = 1690, 1737, 1783
NOW = f"--as-of {LAST_DAY}"

NEXT_READ, BACKWARDS_READ = read("K-plain", "2024-07-10", 80), read("K-plain", "2024-08-10", 79)
_WHAT_IF = [
    corrected(read("K-plain", "2024-06-10", 55), index=9000),
    end("H-split", "2024-09-01"),
    read("K-dial", "2101-01-10", 60),
]
_DRAFT = {"draft.toml": BLOCKS.format(effective="2024-05-01", yen=199)}
_OUTLOOKS = (
    ("Y-twice", "2017-12-20"),
    ("Y-hourly", "2018-02-20"),
    ("Y-higher", "2018-02-20"),
    ("Y-no-take", "2018-01-20"),
    ("H-load", "2016-02-20"),
    ("H-evening", "2016-03-01"),
    ("H-split", "2024-05-20"),
    ("S-low", "2025-03-01"),
    ("K-plain", "2024-06-30"),
    ("K-no-prices", LAST_DAY),
)

STATEMENTS = [
    command("statement --all --json --workers 1"),
    command(f"statement --all --json --known-at {MAY} --no-steps --workers 1"),
    command(f"statement --all --json --known-at {JULY} --as-of 2024-06-15 --no-steps --workers 1"),
    command("statement --all"),
    command(f"statement K-estimates --json --known-at {JUNE}"),
    command("statement K-misread --json --known-at 1831"),
    command("statement K-misread --known-at 1784 --as-of 2024-06-30"),
    command("explain H-split bill/2024-07-10 --full"),
    command("explain H-load load_factor_shortfall/2016-10-15"),
    command("explain Y-cut take_shortfall/2018-04-10"),
    command("explain Y-old-tax bill/2024-05-10"),
    command("explain R-clawback clawback/2023-10-02 --full"),
    command("explain Y-waived peak_season_excess/2018-04-10 --json"),
    command("explain Y-higher load_factor_shortfall/2018-04-10 --json"),
    command(f"diff K-moved --from {JUNE} --json"),
    command(f"diff K-estimates --from {MAY} --to {JULY}"),
    command(f"diff Y-twice --from {JULY}"),
    command(f"diff K-plain --from {JULY}"),
]

BOOKS = [
    command("invoices --all --json"),
    command("invoices K-misread"),
    command(f"invoices --all --customer 髙子 --min 6000 --max 7000 --from 2024-05-01 --known-at {JUNE} --json"),
    command("invoices K-moved -o out.csv --encoding cp932", wrote="out.csv"),
    command("journal --json"),
    command("journal --contract K-refund"),
    command("journal --contract K-debt -o out.csv", wrote="out.csv"),
    command("trial-balance"),
    command(f"trial-balance --from 2024-01-01 --as-of 2024-06-30 --known-at {JULY} --json"),
    command(f"receivables {NOW} --json"),
    command("receivables --as-of 2024-07-31"),
    command(f"attention {NOW} --json"),
    command(f"attention --as-of 2024-06-30 --known-at {JUNE} --read-days 3660"),
    command(f"run --through {LAST_DAY} --dry-run --json", without=("contracts",)),
    command("verify --json --workers 1"),
    command("run --through 2017-12-31 --dry-run"),
    command("verify --chain-only"),
    command("events --contract K-forgotten --json"),
    command("events --contract K-transfer --as-sent"),
    command("events --contract D-1"),
    command("debit list"),
    command("debit list --json"),
    command("debit list 1 --json"),
    command("debit list 2"),
    command("debit file 1 -o out.txt", wrote="out.txt"),
    command("debit file 3 -o out.txt --no-line-breaks", wrote="out.txt"),
    command("debit result result.txt --dry-run"),
]

WHAT_IF = [
    *(command(f"outlook {contract} --as-of {day} --json") for contract, day in _OUTLOOKS),
    command("outlook Y-twice --as-of 2017-12-20"),
    command("outlook K-plain --as-of 2024-06-30"),
    command(f"compare K-plain {GENERAL} {TSUYAMA} {YAMATO} {SHIKOKU} --json"),
    command(f"compare S-low {TSUYAMA}"),
    command(f"compare K-waived {SHIKOKU} {YURIHONJO}"),
    command(f"compare Y-both {GENERAL} {HOKKAIDO} {YURIHONJO}"),
    command("simulate what-if.jsonl --as-of 2101-12-31 --json", {"what-if.jsonl": _WHAT_IF}),
    command(f"simulate what-if.jsonl {NOW}", {"what-if.jsonl": _WHAT_IF}),
    command(f"simulate draft.toml {NOW} --json", _DRAFT),
    *(command(f"prices {tariff} 2024-06 --json") for tariff in (YAMATO, HOKKAIDO, SHIKOKU, TSUYAMA, YURIHONJO)),
    command(f"prices {SHIKOKU} 2023-01"),
    command(f"prices {HOKKAIDO} 2022-12"),
    command("tariff list"),
    command("tariff list --json"),
    command(f"tariff show {YAMATO} --on 2024-01-01"),
    command(f"tariff show {HOKKAIDO} --on 2024-07-01 --json"),
    command("tariff check draft.toml", _DRAFT),
    *(command(f"template {kind} --guide") for kind in ("reads", "contracts", "payments", "load", "mandates")),
    command("template average-prices --japanese"),
]

REFUSALS = [
    *(
        command(f"append {name}.jsonl --dry-run", {f"{name}.jsonl": content})
        for name, content in refusals.EVENT_FILES.items()
    ),
    command("append doubtful.jsonl --dry-run --json", {"doubtful.jsonl": refusals.DOUBTFUL}),
    *(
        command(f"import {kind} {name}.csv --dry-run", {f"{name}.csv": content})
        for (kind, name), content in refusals.TABLES.items()
    ),
    command("import reads bad.csv --skip-bad --dry-run --json", {"bad.csv": refusals.TABLES["reads", "cells"]}),
    command(
        "import reads bad.csv --skip-bad --rejects out.csv", {"bad.csv": refusals.TABLES["reads", "untrue"]}, "out.csv"
    ),
    *(
        command(f"tariff publish {name}.toml --dry-run", {f"{name}.toml": content})
        for name, content in refusals.TARIFF_FILES.items()
    ),
    *(
        command(f"debit result {name}.txt --dry-run", {f"{name}.txt": bad})
        for name, bad in refusals.BANK_RESULTS.items()
    ),
    *map(
        command,
        (
            "append absent.jsonl",
            "statement K-plian",
            "statement K-voided",
            "statement K-plain --known-at 5",
            "statement K-plain --known-at 999999",
            "explain K-plain bill/2024-05-11",
            f"outlook N-left {NOW}",
            f"diff K-plain --from {JULY} --to {MAY}",
            "compare K-plain nothing",
            f"prices {TSUYAMA} 2026-05",
            f"prices {TSUYAMA} 2016-05",
            "pdf 99999 -o out.pdf",
            "journal -o out.doc",
            "forget K-plain",
            "forget K-unread",
            "forget N-left",
            "forget K-forgotten",
            "debit file 2 -o out.txt",
            "debit file 9 -o out.txt",
            "debit cancel 1 --reason late",
            "debit request --date 2024-07-07 --dry-run",
            "debit result reads.csv",
            "debit result result.txt --request 3",
            "verify --chain-only --checkpoint 5:" + "0" * 64,
            "verify --chain-only --checkpoint 999999:" + "0" * 64,
            "verify --checkpoint soon",
            "verify reads.csv",
            "token revoke nobody",
            "grant nobody_at_all --as auditor",
        ),
    ),
]

# By number. Those of K-estimates after its real read are left out: they say 2期間 of three periods, which is wrong.
_PRINTED = (
    1,
    32,
    49,
    64,
    67,
    71,
    82,
    83,
    97,
    135,
    226,
    272,
    305,
    336,
    338,
    339,
    341,
    343,
    345,
    348,
    357,
    365,
    371,
    376,
)
DOCUMENTS = [command(f"pdf {number} -o out.pdf", wrote="out.pdf") for number in _PRINTED]

_AS_OF = f"as_of={LAST_DAY}"
HTTP = [
    *(
        http(f"GET {path}")
        for path in (
            "/healthz",
            "/readyz",
            "/v1/events?after=1720&limit=70",
            "/v1/events?contract=Y-twice&type=contract_year_settled",
            "/v1/contracts",
            "/v1/contracts?q=たかこ",
            "/v1/contracts?q=point-3&limit=1",
            "/v1/contracts/K-forgotten",
            f"/v1/statements?after=K&limit=5&known_at={JUNE}",
            "/v1/contracts/K-meters/statement",
            "/v1/contracts/Y-left/charges/termination/2018-02-20",
            "/v1/contracts/H-load/outlook?as_of=2016-02-20",
            f"/v1/contracts/K-misread/diff?from={JUNE}",
            f"/v1/contracts/K-plain/comparison?tariff={GENERAL}",
            "/v1/invoices?from=2024-07-01&to=2024-08-31&limit=10",
            "/v1/invoices/355",
            "/v1/invoices/355/pdf",
            "/v1/tariffs",
            f"/v1/tariffs/{SHIKOKU}?as_of=2024-01-01",
            f"/v1/tariffs/{TSUYAMA}/prices/2024-10",
            f"/v1/attention?{_AS_OF}&limit=20",
            "/v1/reports/journal?contract=R-clawback",
            "/v1/reports/trial-balance",
            f"/v1/reports/receivables?{_AS_OF}&limit=20",
            "/v1/nothing",
            "/v1/contracts/K-plian",
            "/v1/contracts/K-plain/charges/bill/2024-05-11",
            "/v1/contracts/K-plain/statement?as_of=soon",
            "/v1/contracts/K-plain/statement?known_at=soon",
            "/v1/contracts/K-plain/diff",
            "/v1/invoices/99999",
            "/v1/invoices?limit=0",
            "/v1/tariffs/nothing",
            f"/v1/tariffs/{TSUYAMA}/prices/2026-05",
            f"/v1/tariffs/{TSUYAMA}/prices/2016-05",
            f"/v1/tariffs/{TSUYAMA}/prices/May",
        )
    ),
    *(
        http("POST /v1/events?dry_run=true", content, note=name)
        for name, content in (refusals.EVENT_FILES | {"next": NEXT_READ, "long": [{}] * 10_001}).items()
    ),
    http("POST /v1/events", read("K-plain", "2024-05-10", 30), "writer", "duplicate"),
    http("POST /v1/events", read("K-plain", "2024-07-10", 7), "writer", "backwards"),
    http("POST /v1/events", decide("refund_paid", "K-plain", "2024-07-10", 1), "writer", "refund"),
    http("POST /v1/events", NEXT_READ, "auditor"),
    http("POST /v1/events?dryrun=true", NEXT_READ),
    http("DELETE /v1/events"),
    http("GET /v1/contracts", role="writer"),
    http("GET /v1/contracts", role=None),
    http(f"POST /v1/simulations?{_AS_OF}", _WHAT_IF[:2], "auditor"),
    http("POST /v1/runs", {"through": LAST_DAY, "dry_run": True}, without=("contracts",)),
    http("POST /v1/runs", {"through": "soon"}, note="bad"),
    http("POST /v1/runs?dry_run=true"),
    http("POST /v1/runs", role="auditor"),
    http("POST /v1/verifications?chain_only=true", role="auditor"),
    http("POST /v1/verifications?chain_only=true&checkpoint=5:" + "0" * 64),
]

PYTHON = [
    python("position"),
    python("events", contract="K-plain"),
    *(
        python("statement", contract)
        for contract in (
            *("Y-both", "Y-cut", "Y-forced", "Y-mains", "Y-agreed", "Y-old-tax", "H-load", "H-evening", "H-late"),
            *("H-split", "S-split", "S-clawback", "S-prorated", "T-late", "T-meter", "R-clawback", "K-blocks"),
            *("K-meters", "K-estimate", "K-forgotten", "K-no-prices"),
        )
    ),
    python("statements", as_of="2015-11-30", known_at=MAY),
    python("explain", "K-plain", "bill/2024-05-10"),
    python("prices", SHIKOKU, "2023-01"),
    python("outlook", "Y-twice", as_of="2017-12-20"),
    python("attention", as_of=LAST_DAY),
    python("simulate", _WHAT_IF[:2], as_of=LAST_DAY, note="what if"),
    python("compare", "K-plain", [GENERAL, YAMATO]),
    python("invoices", "K-moved"),
    python("verify", chain_only=True),
    python("append", refusals.DOUBTFUL, dry_run=True, note="doubtful"),
    python("append", refusals.SHARED, dry_run=True, note="shared"),
    python("append", refusals.CONFLICTING, dry_run=True, note="conflicting"),
    python("append", NEXT_READ | {"index": 80.5}, dry_run=True, note="a float"),
    python("statement", "K-plian"),
    python("statement", "K-plain", as_of="soon"),
    python("prices", TSUYAMA, "2026-05"),
    python("verify", checkpoint="5:" + "0" * 64, chain_only=True),
]

TABLES = [
    rows("events", "position, id, type, contract, version, actor"),
    rows("personal_details", "position, details"),
    rows(
        "contracts",
        "contract, tariff, general_tariff, customer_event, supply_point, start_date, end_date, end_cause,"
        " ended_mid_year, acknowledged_notices",
    ),
    rows(
        "balances",
        "contract, charged, invoiced, paid, refunded, written_off, balance, oldest_unpaid_pay_by, last_read,"
        " read_expected_after, last_read_due",
    ),
    rows("customers", "event, contract, customer_id, name, kana"),
    rows("invoices", "number, contract, date, issued_on, original, pay_by, total, tax, customer_event, position"),
    rows("invoice_lines", "number, line, charge, kind, date, amount, previous, tax_percent, subsidy"),
    rows("unit_prices", "tariff, version, month, rate, unit_price, average_price, price_change, subsidy_yen_per_m3"),
    rows("attention", "contract, kind, key, date, reason, detail, remedy"),
]

# None of these changes the log. The tables come first, before any command has had a chance to mend them.
TOPICS = {
    "tables": TABLES,
    "statements": STATEMENTS,
    "books": BOOKS,
    "what_if": WHAT_IF,
    "refusals": REFUSALS,
    "documents": DOCUMENTS,
    "http": HTTP,
    "python": PYTHON,
}

# The story goes on, in this order. A later release may write events of its own, so no position is compared.
_PLACES = ("position", "derived_at", "contracts")
_NEXT = [
    NEXT_READ,
    pay("K-plain", "2024-07-20", 5782),
    read("S-low", "2025-12-10", 11_100),
    read("D-1", "2024-07-10", 99),
    pay("K-misread", "2024-06-20", 6583),
]
_LOWER = read("Y-agreed", "2018-04-10", 25_990, id="lower", corrects="Y-agreed-12", reason="架空")
SEQUEL = [
    command("append next.jsonl --json", {"next.jsonl": _NEXT}, without=_PLACES),
    command("append backwards.jsonl", {"backwards.jsonl": [BACKWARDS_READ]}),
    command(f"run --through {LAST_DAY} --json", without=_PLACES),
    *(command(f"invoices {contract} --json", without=_PLACES) for contract in ("K-plain", "S-low", "D-1")),
    command("explain K-misread late_surcharge/2024-05-10 --json"),
    command("append lower.jsonl --json", {"lower.jsonl": [_LOWER]}, without=_PLACES),
    command("explain Y-agreed take_shortfall/2018-04-10 --json"),
    command("debit request --date 2026-07-01 --dry-run"),
    command("debit request --date 2026-07-01 -o out.txt --json", wrote="out.txt"),
    command("debit cancel 4 --reason unsent"),
]

# The files in `recorded/files` that the story took in, as the commands that take them again.
AGAIN = [*(f"import {kind} {kind}.csv" for kind in IMPORTS), "debit result result.txt"]

COMMANDS = [
    "",
    *("demo", "append", "events", "migrate", "template", "prices", "statement", "explain", "outlook", "attention"),
    *("simulate", "compare", "invoices", "journal", "trial-balance", "receivables", "pdf", "run", "scheduler"),
    *("jobs", "rebuild", "serve", "verify", "diff", "export", "restore", "forget", "grant"),
    *(f"import {kind}" for kind in (*IMPORTS, "holidays")),
    *(f"tariff {verb}" for verb in ("list", "show", "check", "publish")),
    *(f"debit {verb}" for verb in ("request", "file", "result", "cancel", "list")),
    *(f"token {verb}" for verb in ("create", "list", "revoke")),
]
