"""Whether the government's subsidy (電気・ガス料金支援) covers a tariff."""

from typing import Annotated

from pydantic import Field

from tariffs.base.values import Flag
from tariffs.clauses.base import Clause


class SubsidyCover(Clause):
    """Whether the government's subsidy covers this tariff. A rebate that the company funds applies either way."""

    applies: Annotated[
        Flag,
        Field(description="False for a tariff outside the scheme, such as piped LP gas. True if the table is absent."),
    ]
