"""Finding a contract, its page, and the steps of one of its charges."""

from decimal import Decimal
from typing import NamedTuple

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.timeline import ids_in, lines_by_id
from gasledger.console.visit import Visit
from gasledger.services.freshness import freshen_lists
from ledger.events.generated import InvoiceIssued
from ledger.events.money import DebtWrittenOff, PaymentReceived, RefundPaid
from projections.account.charges import Charge
from projections.account.derive import Account
from projections.account.notices import held_charges, notices
from projections.account.penalties.excess import in_peak_season
from projections.books.ageing import unpaid_invoices
from projections.queries.outlook import outlook
from projections.queries.statement import explained
from projections.read_models.contracts import contract_page, summaries, summary_of
from tariffs.base.months import month_number

_PAGE = 25
_CHART_PERIODS, _CHART_WIDTH = 36, 1100
_LATEST_EVENTS = 15


class Usage(NamedTuple):
    bill: Charge
    plan_m3: Decimal | None
    is_peak: bool


def search(visit: Visit) -> Response:
    if words := visit.asked("q"):
        freshen_lists(visit.view)
    found, following = contract_page(visit.view, visit.asked("after"), _PAGE, words)
    return visit.page("contracts", contracts=summaries(visit.view, found), following=following)


def contract(visit: Visit) -> Response:
    account = visit.view.account(visit.asked("id"))
    history, usage = account.history, _usage(account)
    figures = [figure for each in usage for figure in (each.bill.usage_m3, each.plan_m3)]
    money = [*history.of(PaymentReceived), *history.of(RefundPaid), *history.of(DebtWrittenOff)]
    tariff, event_ids = account.reference.tariff(history.started.tariff), ids_in(history)
    return visit.page(
        "contract",
        summary=summary_of(history),
        account=account,
        version=tariff.nearest(visit.day).version if tariff.versions else None,
        items=held_charges(account) + notices(account),
        usage=usage,
        chart=Chart.of([each.bill.billing_month or "" for each in usage], figures, _CHART_WIDTH, from_zero=True),
        outlook=outlook(account, visit.day),
        charges=sorted([*account.charges, *account.nil_charges], key=lambda each: each.date)[::-1],
        invoices=sorted(history.of(InvoiceIssued), key=lambda each: -each.number),
        unpaid={invoice.number: yen for invoice, yen in unpaid_invoices(history)[0]},
        money=sorted(money, key=lambda each: each.date, reverse=True),
        lines=lines_by_id(visit.view, event_ids[:_LATEST_EVENTS]),
        event_count=len(event_ids),
    )


def _usage(account: Account) -> list[Usage]:
    found = []
    for billed in account.bills[-_CHART_PERIODS:]:
        plan = billed.agreed.terms.monthly_m3
        planned = plan[month_number(billed.period.billing_month) - 1] if plan else None
        found.append(Usage(billed.charge, planned, in_peak_season(billed)))
    return found


def charge(visit: Visit) -> Response:
    account, key = visit.view.account(visit.asked("contract")), visit.asked("key")
    # A projected charge may have the key of a real one, or of one under the other assumption.
    basis = visit.asked("outlook")
    ahead = outlook(account, visit.day) if basis else None
    projected = (ahead.leaving if basis == "leaving" else ahead.penalties) if ahead else ()
    found = next((each for each in projected if each.key == key), None)
    charge = found or explained(account, key)
    return visit.page(
        "charge",
        summary=summary_of(account.history),
        charge=charge,
        outlook=ahead if found else None,
        invoiced=[] if found else account.invoiced.lines.get(charge.key, []),
    )
