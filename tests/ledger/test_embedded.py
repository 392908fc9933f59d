import os
import signal
import stat
from pathlib import Path

import pytest

from gasledger import Ledger, Unavailable
from tests.support.events import start
from tests.support.processes import command, finish, started, wait_until


def server_state(directory):
    path = directory / "postgres" / "postmaster.pid"
    return path.read_text().splitlines() if path.exists() else None


def test_commands_share_one_private_server_and_the_last_stops_it(scratch):
    directory = scratch / "a space, 日本語" / ("long" * 25)
    options = {"GASLEDGER_DATA": directory, "LANG": "xx_XX.UTF-8"}
    with (
        started("events", "--json", **options) as one,
        started("events", "--json", **options) as other,
        Ledger(directory) as ledger,
    ):
        assert [len(finish(each).lines) for each in (one, other)] == [10, 10]
        _, _, _, _, sockets, tcp_address, *_ = server_state(directory)
        assert (stat.S_IMODE(Path(sockets).stat().st_mode), tcp_address) == (0o700, "")
        assert ledger.position() == 10
    assert server_state(directory) is None
    assert stat.S_IMODE(scratch.stat().st_mode) == 0o755


def test_a_killed_server_comes_back_with_what_it_acknowledged(scratch):
    with Ledger(scratch / "data") as ledger:
        position = ledger.append(start()).position
        os.kill(int(server_state(scratch / "data")[0]), signal.SIGKILL)

        def answers():
            try:
                return ledger.position()
            except Unavailable:
                return None

        assert wait_until(answers) == position
    # A process id left behind may since have gone to another program: here, to these tests.
    (scratch / "data" / "postgres" / "postmaster.pid").write_text(f"{os.getpid()}\n")
    assert command("verify", GASLEDGER_DATA=scratch / "data").status == 0


def test_a_place_that_cannot_hold_a_ledger_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(Unavailable, match="cannot keep the ledger in"):
        Ledger(tmp_path / "file" / "data")


@pytest.mark.skipif(os.geteuid() != 0, reason="only root hands the server to another user")
def test_root_never_opens_up_a_private_parent(scratch):
    scratch.chmod(0o700)
    with pytest.raises(Unavailable, match="may not enter"):
        Ledger(scratch / "data")
    assert stat.S_IMODE(scratch.stat().st_mode) == 0o700
