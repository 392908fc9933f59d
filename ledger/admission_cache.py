"""The table behind `ledger.admission.routine`. It changes only under the append lock, along with the log."""

from collections.abc import Iterable, Sequence
from itertools import islice

import orjson

from ledger.admission.routine import Limits
from ledger.store import PAGE, Connection, text_array

_LIMITS = """
    SELECT json_agg(json_build_array(contract, meter, dial, plausible_m3_a_day, read_on, last_index))::text
    FROM next_read_limits WHERE contract = ANY(%s::text[])
"""
_INVOICES = """
    SELECT (payload ->> 'number')::bigint, contract FROM events
    WHERE type = 'invoice_issued' AND (payload ->> 'number')::bigint = ANY(%b::bigint[]) AND position <= %s
"""


def limits(connection: Connection, contracts: Sequence[str]) -> dict[str, Limits]:
    """As they are now, whatever position the caller works at."""
    ((found,),) = connection.execute(_LIMITS, [text_array(contracts)], prepare=False).fetchall()
    return {row[0]: Limits._make(row) for row in orjson.loads(found or "[]")}


def invoice_contracts(connection: Connection, numbers: list[int], through: int) -> dict[int, str]:
    return dict(connection.execute(_INVOICES, [numbers, through], prepare=False).fetchall()) if numbers else {}


def replace(connection: Connection, changes: Iterable[tuple[str, Limits | None]], position: int) -> None:
    """A later change to one contract outranks an earlier."""
    remaining = iter(changes)
    with connection.cursor() as cursor:
        while page := dict(islice(remaining, PAGE)):
            cursor.execute(
                "DELETE FROM admission_cache WHERE contract = ANY(%s::text[])", [text_array(page)], prepare=False
            )
            with cursor.copy(
                f"COPY admission_cache ({', '.join(Limits._fields)}, position) FROM STDIN".encode()
            ) as copy:
                for row in filter(None, page.values()):
                    copy.write_row((*row, position))
