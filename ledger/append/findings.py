"""The faults and warnings of one batch, in the order in which its events came."""

from collections.abc import Container

from ledger.errors import Conflict, Fault, Refused

MAX_KEPT = 100_000


class Findings:
    """Keeps up to MAX_KEPT faults and as many warnings. `order` is an event's place in its batch."""

    def __init__(self) -> None:
        self._faults: list[tuple[int, Fault]] = []
        self._fault_count = 0
        # Each with its event's order and contract.
        self._warnings: dict[Fault, tuple[int, str | None]] = {}

    def add_fault(self, order: int, fault: Fault) -> None:
        self._fault_count += 1
        if len(self._faults) < MAX_KEPT:
            self._faults.append((order, fault))

    def add_warning(self, order: int, contract: str | None, warning: Fault) -> None:
        if len(self._warnings) < MAX_KEPT:
            self._warnings[warning] = order, contract

    def drop_warnings(self, contracts: Container[str] | None) -> None:
        """Forget the warnings of contracts that will be judged again. None stands for everything."""
        self._warnings = {
            warning: (order, contract)
            for warning, (order, contract) in self._warnings.items()
            if contracts is not None and contract not in contracts
        }

    @property
    def warnings(self) -> tuple[Fault, ...]:
        return tuple(sorted(self._warnings, key=lambda warning: self._warnings[warning][0])) if self._warnings else ()

    def raise_faults(self) -> None:
        """Raise Refused, or Conflict if an id was reused, with every fault. Does nothing if there is none."""
        if self._faults:
            faults = [fault for _, fault in sorted(self._faults, key=lambda entry: entry[0])]
            kind = Conflict if any(fault.code == "conflict" for fault in faults) else Refused
            raise kind(faults, self._fault_count)
