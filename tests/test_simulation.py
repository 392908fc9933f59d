import pytest

from tests import money_simulation
from tests.simulation import simulate


@pytest.mark.slow
def test_years_of_disorder_end_with_every_promise_kept(url):
    counts = simulate(url, seed=0, contracts=8)
    assert (
        min(
            counts[name]
            for name in (
                "crashes",
                "corrections",
                "refusals",
                "snapshots",
                "overlaps",
                "adoptions",
                "closes",
                "reissues",
            )
        )
        > 0
    )


def test_money_arrives_by_every_way_and_all_of_it_is_accounted_for(url):
    counts = money_simulation.simulate(url, seed=0, contracts=6, weeks=13)
    assert all(counts[name] for name in ("debits", "matched", "assigned", "at stores", "reminders", "may_stop")), counts
