"""The overview: what is billed and outstanding, what needs a person, and how the jobs are doing."""

from fastapi import Response

from gasledger.console.visit import Visit
from gasledger.services.browsing.overview import last_verification, present_overview, replayed_overview
from gasledger.services.jobs import job_health


def overview(visit: Visit) -> Response:
    figures = present_overview(visit.view) if visit.is_present else replayed_overview(visit.view)
    jobs = job_health(visit.context, limit=1)
    return visit.page("overview", jobs=jobs, verification=last_verification(visit.view), **figures._asdict())
