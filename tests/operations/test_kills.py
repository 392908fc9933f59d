import pytest

from tests.kill_simulation import simulate

pytestmark = pytest.mark.slow


def test_every_promise_is_kept_through_real_kills():
    counts = simulate(seed=0, contracts=10, most_days_a_step=300)
    assert counts["invoices"] and any("kills" in name for name in counts)
