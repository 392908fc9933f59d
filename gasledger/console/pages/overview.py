"""The overview: what is billed and outstanding, what needs a person, and how the jobs are doing."""

from dataclasses import replace

from fastapi import Response

from gasledger.console.charts import Chart
from gasledger.console.visit import Visit
from gasledger.services.browsing.overview import (
    figures_by_month,
    is_quick_to_replay,
    last_verification,
    present_overview,
    replayed_overview,
)
from gasledger.services.jobs import job_health

_MONTHS = 13
_CHART_WIDTH = 1100


def overview(visit: Visit) -> Response:
    figures = None
    if visit.is_present:
        figures = present_overview(visit.view)
    elif visit.asked("replay") or is_quick_to_replay(visit.view):
        figures = replayed_overview(visit.context, visit.view)
    jobs = job_health(visit.context, limit=1)
    months = figures_by_month(visit.view, _MONTHS)
    values = [yen for month in months for yen in (month.billed, month.received, month.receivables)]
    return visit.page(
        "overview",
        jobs=jobs,
        verification=last_verification(visit.view),
        months=months,
        chart=replace(Chart.of([month.month for month in months], values, _CHART_WIDTH, from_zero=True), left=96),
        figures=figures,
    )
