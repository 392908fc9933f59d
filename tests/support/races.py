"""Making another sender come at the worst moment of an append."""

from unittest.mock import patch

from ledger.append.write_path import _Commit


def after_first_judgement(act):
    """While this patch is on, the next append that has something to store calls `act` just before it writes."""
    waiting, real = [act], _Commit.write_if_unmoved

    def write_if_unmoved(commit, end):
        if waiting:
            waiting.pop()()
        return real(commit, end)

    return patch.object(_Commit, "write_if_unmoved", write_if_unmoved)
