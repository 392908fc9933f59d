"""Finding a contract, its page, and the steps of one of its charges."""

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.forms.catalog import contract_menu
from gasledger.console.visit import Visit
from gasledger.services.browsing.contract_list import ContractSearch, contract_list
from gasledger.services.browsing.contracts import charge_details, contract_details
from gasledger.services.browsing.failures import CalculationFailed, calculating

_PAGE = 25
_CHART_WIDTH = 1100


def search(visit: Visit) -> Response:
    wanted = ContractSearch(*map(visit.asked, ("q", "tariff", "status", "sort")))
    found = contract_list(visit.view, wanted, visit.skip, _PAGE)
    return visit.page("contracts", found=found, following=visit.skip + _PAGE if found.has_more else None)


def contract(visit: Visit) -> Response:
    view, wanted = visit.view, visit.asked("id")
    try:
        with calculating(wanted):
            details = contract_details(view, wanted)
    except CalculationFailed as failure:
        return visit.page("contract_failed", contract=wanted, cause=failure.message)
    months = [period.bill.billing_month or "" for period in details.usage]
    volumes = [volume for period in details.usage for volume in (period.bill.usage_m3, period.plan_m3)]
    return visit.page(
        "contract",
        details=details,
        menu=contract_menu(details.standing),
        summary=details.summary,
        usage=details.usage,
        outlook=details.outlook,
        chart=Chart.of(months, volumes, _CHART_WIDTH, from_zero=True),
    )


def charge(visit: Visit) -> Response:
    details = charge_details(visit.view, visit.asked("contract"), visit.asked("key"), visit.asked("outlook"))
    return visit.page("charge", **details._asdict())
