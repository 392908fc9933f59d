from tests.simulation import simulate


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
