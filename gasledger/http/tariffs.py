"""Routes on tariffs and their prices."""

from typing import Any, NamedTuple

from fastapi import APIRouter, Depends, Response

from gasledger.http.access import reader
from gasledger.http.answers import answer, json_response
from gasledger.http.inputs import AsOf, KnownAt, TheContext
from gasledger.http.schemas import answers
from gasledger.services import tariffs as tariff_service
from gasledger.services.types import TariffSummary, UnitPrices

router = APIRouter(prefix="/v1", tags=["tariffs"], dependencies=[Depends(reader)])


class TariffsList(NamedTuple):
    tariffs: list[TariffSummary]


@router.get("/tariffs", responses=answers(TariffsList))
def tariffs(context: TheContext, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """Every version of every tariff, whatever `as_of` is."""
    return answer(TariffsList(tariff_service.tariff_list(context, known_at)))


@router.get("/tariffs/{tariff}", responses=answers(dict[str, Any]))
def one_tariff(context: TheContext, tariff: str, as_of: AsOf = None, known_at: KnownAt = None) -> Response:
    """The version in force today, or on `as_of`, with the keys of a tariff file."""
    version = tariff_service.tariff_version(context, tariff, as_of, known_at)
    return json_response(version.model_dump(mode="json", exclude_none=True))


@router.get("/tariffs/{tariff}/prices/{month}", responses=answers(UnitPrices))
def prices(context: TheContext, tariff: str, month: str, known_at: KnownAt = None) -> Response:
    """The unit prices of a billing month; 404 with the code `prices_missing` while a figure is not in."""
    return answer(tariff_service.prices(context, tariff, month, known_at))
