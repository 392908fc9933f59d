"""Finding the contract of a read that a table gives by its supply point or its meter."""

from collections.abc import Iterable
from contextlib import suppress
from datetime import date

from gasledger.files import cells
from gasledger.files.kinds.base import BadRow, Values
from ledger.events import types_other_than
from ledger.events.contract import ContractStarted, ContractTerminated
from ledger.events.usage import MeterAdded, MeterRemoved, MeterReplaced
from ledger.history.supply_spans import SpanKind, SupplySpan, contracts_read_on, supply_spans
from ledger.store.supply_names import contracts_naming
from projections.queries.view import View
from tariffs.base.messages import Message
from tariffs.base.validation import message_of
from tariffs.base.values import quoted

_NOT_READ = types_other_than(ContractStarted, ContractTerminated, MeterAdded, MeterRemoved, MeterReplaced)
_CONTRACTS_NAMED = 5


def _names(values: Values) -> dict[SpanKind, str]:
    """Return the supply point and the meter that a row gives. Raises BadRow."""
    names: dict[SpanKind, str] = {}
    try:
        if point := cells.identifier(values.get("supply_point", "")):
            names["supply_point"] = point
    except ValueError as error:
        raise BadRow("supply_point", message_of(error)) from None
    if "meter" in values:
        names["meter"] = values["meter"]
    return names


class ReadOwners:
    """The contracts of the supply points and meters that some rows name."""

    def __init__(self, view: View, rows: Iterable[Values]) -> None:
        wanted = set[str]()
        for values in rows:
            with suppress(BadRow):
                wanted.update(_names(values).values())
        with view.database.connection() as connection:
            contracts = contracts_naming(connection, wanted)
        self._spans: dict[tuple[SpanKind, str], list[SupplySpan]] = {}
        for history in view.histories(contracts, _NOT_READ):
            for span in supply_spans(history) if history.exists else ():
                self._spans.setdefault((span.kind, span.name), []).append(span)

    def contract_of(self, values: Values) -> str:
        """Return the one contract that has a row's supply point and meter on its day. Raises BadRow."""
        day, names = date.fromisoformat(values["date"]), _names(values)
        found: set[str] | None = None
        for kind, name in names.items():
            if not (spans := self._spans.get((kind, name))):
                raise BadRow(kind, Message("table_import.no_owner", name=quoted(name)))
            if not (owners := contracts_read_on(spans, day)):
                raise BadRow(kind, Message("table_import.no_owner_then", name=quoted(name), day=day))
            if not (found := owners if found is None else found & owners):
                raise BadRow(kind, Message("table_import.other_owner", name=quoted(name), day=day))
        if not found:
            raise BadRow("supply_point", Message("input.blank"))
        if len(found) > 1:
            contracts = [quoted(contract) for contract in sorted(found)[:_CONTRACTS_NAMED]]
            raise BadRow(next(iter(names)), Message("table_import.several_owners", contracts=contracts, day=day))
        return found.pop()
