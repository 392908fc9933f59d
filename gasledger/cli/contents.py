"""The commands that `gasledger --help` lists, in its order. With this list, a command imports only its own module.

Each summary repeats the first paragraph of the command's own help, and a test checks that they agree.
"""

from typing import NamedTuple


class Listed(NamedTuple):
    """A command, the module of `gasledger.cli` whose `app` has it, and its line in the help."""

    name: str
    module: str
    summary: str


PANELS = {
    "Start here": (
        Listed(
            "demo",
            "demo",
            "Fill a scratch ledger with a made-up story on all five tariffs, bill it, and show the result.",
        ),
    ),
    "Events": (
        Listed("append", "log", "Append events, all or nothing. Sending one again changes nothing."),
        Listed("events", "log", "List the log, in order."),
        Listed("template", "imports", "An empty table to fill in and import. Needs no database."),
        Listed("import", "imports", "Import a CSV, TSV or Excel file. Importing it again adds nothing."),
    ),
    "Operations": (
        Listed(
            "migrate",
            "log",
            "Set up a new database, or upgrade an older one's schema. It rewrites no event, and adopts no newer rules.",
        ),
        Listed(
            "run",
            "jobs",
            "Do every job that is due, once: fix prices, settle contract years, issue invoices, "
            "corrections and reminders.",
        ),
        Listed(
            "scheduler", "jobs", "Run the jobs and the audit every day, after catching up. Any number may run at once."
        ),
        Listed(
            "jobs",
            "jobs",
            "Each job's history and last success. Exits with 1 if a job's last run failed or its "
            "last success is too old.",
        ),
        Listed(
            "rebuild",
            "jobs",
            "Throw away every read model and build it again from the events. Safe while the ledger is in use.",
        ),
        Listed("rules", "rules", "Which edition of the calculation rules applies, and how the editions differ."),
        Listed(
            "acknowledge-change",
            "confirmations",
            "Take a change of the issuer or of the receiving bank account off the attention list.",
        ),
        Listed("grant", "audit", "Give a database role what an auditor or the service needs, and no more."),
    ),
    "Tariffs": (
        Listed(
            "prices",
            "tariffs",
            "A tariff's unit prices for a billing month, and how the raw-material adjustment gives them.",
        ),
        Listed("tariff", "tariffs", "List, show, check and publish tariffs (選択約款)."),
        Listed(
            "price-notice",
            "price_notices",
            "The notice for customers (単位料金のお知らせ): a month's unit prices, and the change for a "
            "standard household.",
        ),
        Listed(
            "quote",
            "quotes",
            "Price a month: one usage with its steps, or several as a quick table (料金早見表). Stores nothing.",
        ),
        Listed(
            "confirm-price",
            "confirmations",
            "Confirm that a billing month's unusual average price is true, so that its bills are no longer held.",
        ),
    ),
    "Contracts": (
        Listed("statement", "accounts", "The charges that the events imply, with or without a run."),
        Listed("explain", "accounts", "One charge, step by step."),
        Listed(
            "outlook",
            "accounts",
            "Where the contract year is heading, what would avoid its penalties, and what leaving today would cost.",
        ),
        Listed(
            "attention",
            "accounts",
            "All that needs a person: held charges, notices, overdue reads. Each says what event would clear it.",
        ),
    ),
    "What if": (
        Listed("simulate", "whatif", "What these events would change, per contract and in total."),
        Listed(
            "compare",
            "whatif",
            "The same history under other tariffs, leaving out payments, agreements and late charges.",
        ),
    ),
    "Books": (
        Listed(
            "invoices", "invoices", "Issued invoices and corrections, and whether each is paid. The filters combine."
        ),
        Listed(
            "reissue",
            "invoices",
            "Issue an invoice again (再発行), after correcting a wrong name or registration number. It posts nothing.",
        ),
        Listed("journal", "reports", "The double-entry journal (仕訳帳), by contract and date."),
        Listed("trial-balance", "reports", "Debits and credits by account (試算表)."),
        Listed("receivables", "reports", "What is invoiced and unpaid, by days past its deadline (売掛金年齢表)."),
        Listed("report", "reports", "Print a report, or write it to a CSV or Excel file."),
        Listed("close", "closing", "Close a month and all before it, for good (月次締め). Look at a --dry-run first."),
        Listed(
            "reconcile",
            "reconciliation",
            "Compare another system's bills (contract, date, amount) with ours (並行稼働). Exits with 1 if any differ.",
        ),
        Listed("pdf", "documents", "An invoice (請求書) or a correction as a PDF, or a whole day's or month's."),
        Listed(
            "reminders",
            "documents",
            "A day's reminders (督促状) and stop notices (供給停止予告) as one PDF. `report reminders` lists them.",
        ),
        Listed("debit", "debits", "Direct debit (口座振替) with the banks' Zengin files."),
        Listed("suspense", "suspense", "Unidentified receipts (不明入金). `report suspense` lists them."),
    ),
    "Service": (
        Listed("serve", "service", "The HTTP API and the console."),
        Listed("token", "service", "Create, list and revoke the HTTP service's tokens."),
    ),
    "Audit": (
        Listed(
            "verify", "audit", "Check the chain, and derive every invoice again from what was known when it was issued."
        ),
        Listed("audit", "audit", "Run the nightly audit now: verify what came after the last audit that passed."),
        Listed(
            "diff",
            "audit",
            "What changed in a contract's charges between two points in record time, and which events caused it.",
        ),
        Listed("export", "audit", "Write the whole log to a file: the backup, and what an auditor verifies elsewhere."),
        Listed("restore", "audit", "Load an export into an empty ledger, with the same positions, times and hashes."),
        Listed(
            "forget",
            "audit",
            "Erase the personal details of a contract that has ended and is paid in full. This cannot be undone.",
        ),
    ),
}
