"""Finding a contract, its page, and the steps of one of its charges."""

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.visit import Visit
from gasledger.services.accounts import contract_page
from gasledger.services.browsing.contracts import charge_details, contract_details

_PAGE = 25
_CHART_WIDTH = 1100


def search(visit: Visit) -> Response:
    page = contract_page(visit.context, visit.asked("q"), *visit.point, visit.asked("after"), _PAGE)
    return visit.page("contracts", contracts=page.items, following=page.next)


def contract(visit: Visit) -> Response:
    details = contract_details(visit.view, visit.asked("id"))
    months = [period.bill.billing_month or "" for period in details.usage]
    volumes = [volume for period in details.usage for volume in (period.bill.usage_m3, period.plan_m3)]
    return visit.page(
        "contract",
        details=details,
        summary=details.summary,
        usage=details.usage,
        outlook=details.outlook,
        chart=Chart.of(months, volumes, _CHART_WIDTH, from_zero=True),
    )


def charge(visit: Visit) -> Response:
    details = charge_details(visit.view, visit.asked("contract"), visit.asked("key"), visit.asked("outlook"))
    return visit.page("charge", **details._asdict())
