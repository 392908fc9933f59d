"""Telling from outside whether a run resumed from a snapshot."""

from projections.account.snapshots.packing import pack, unpack
from projections.account.snapshots.snapshot import MAX_SNAPSHOTS
from tests.support.servers import sql

MARK_YEN = 10**9


def mark_snapshots(url):
    """Add a billion yen to the charges in every stored snapshot, and return how many contracts have one."""
    stored = sql(url, "SELECT contract, snapshot FROM work_state WHERE snapshot IS NOT NULL")
    for contract, packed in stored:
        snapshots = filter(None, (unpack(packed, index) for index in range(MAX_SNAPSHOTS)))
        sql(
            url,
            "UPDATE work_state SET snapshot = %s WHERE contract = %s",
            pack(list(map(_marked, snapshots))),
            contract,
        )
    return len(stored)


def _marked(snapshot):
    totals = snapshot.carried.totals
    carried = snapshot.carried._replace(totals=totals._replace(charged=totals.charged + MARK_YEN))
    return snapshot._replace(carried=carried)


def resumed_contracts(url):
    """Return the contracts whose balance was worked out from a marked snapshot."""
    return {contract for (contract,) in sql(url, "SELECT contract FROM balances WHERE charged >= %s", MARK_YEN)}
