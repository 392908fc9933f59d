"""The console: server-rendered pages for auditors and operators."""

from fastapi import FastAPI

from gasledger.console import routing
from gasledger.console.pages import (
    attention,
    compare,
    contracts,
    events,
    invoices,
    month,
    overview,
    records,
    reports,
    sign_in,
    suspense,
    tariffs,
)
from gasledger.console.routing import Page
from gasledger.console.tasks import Tasks

# An id is users' text, which a path cannot always carry (think of ".."), so ids go in the query.
PAGES = (
    Page("/sign-in", sign_in.form, sign_in.enter, is_open=True),
    Page("/console.css", sign_in.stylesheet, is_open=True),
    Page("/sign-out", sign_in.home, sign_in.leave),
    Page("/", overview.overview),
    Page("/contracts", contracts.search),
    Page("/contract", contracts.contract),
    Page("/charge", contracts.charge),
    Page("/compare", compare.compare),
    Page("/events", events.log),
    Page("/event", events.event),
    Page("/invoices", invoices.search),
    Page("/invoice", invoices.invoice),
    Page("/invoice.pdf", invoices.pdf),
    Page("/tariffs", tariffs.listing),
    Page("/tariff", tariffs.tariff),
    Page("/prices", tariffs.prices),
    Page("/reports", reports.reports),
    Page("/report-file", reports.download),
    Page("/suspense", suspense.queue),
    Page("/month", month.month),
    Page("/work", month.form, month.start, takes_files=True),
    Page("/task", month.task, month.confirm),
    Page("/task-file", month.task_file),
    Page("/template", month.template),
    Page("/record", records.form, records.submit),
    Page("/attention", attention.attention),
    Page("/decide", records.form, records.submit),
)


def mount(app: FastAPI) -> None:
    """Add the console's pages to the HTTP service."""
    app.state.tasks = Tasks(app.state.stopping)
    routing.add_pages(app, PAGES)
