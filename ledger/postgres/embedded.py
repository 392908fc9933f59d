"""A private PostgreSQL for those who have no server: started by its first user, stopped by its last.

Three file locks do the counting, because the kernel releases them however a process dies:
`turn.lock` is held while starting or stopping, `users.lock` is shared by every user, and `server.lock` is inherited by
the server. So a process id is trusted only while its server is known to be alive.
"""

import fcntl
import logging
import os
import re
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from urllib.parse import quote

import psycopg

from ledger import waiting
from ledger.errors import Unavailable
from ledger.postgres import embedded_builds, embedded_connection
from ledger.postgres.connection import Driver
from ledger.postgres.embedded_account import ServerAccount
from ledger.postgres.embedded_connection import EmbeddedUrl
from ledger.settings import CLUSTER, Limits, spelled
from tariffs.base.messages import Message

_log = logging.getLogger("gasledger.embedded")

_ROLE = "gasledger"
_POLL_SECONDS = 0.01
# A start or a stop takes less than this, unless the server is recovering or something is wrong.
_USUAL_SECONDS = 10
# A socket's whole path must fit in about a hundred bytes, and PostgreSQL splits this setting at commas.
_FIT_FOR_A_SOCKET = re.compile(r"[A-Za-z0-9_./-]{1,85}")
_SETTINGS = {
    "listen_addresses": "",
    "unix_socket_permissions": "0700",
    "shared_buffers": "512MB",
    "max_wal_size": "4GB",
    "random_page_cost": "1.1",
    "log_checkpoints": "off",
    # A failed statement may hold personal details.
    "log_min_error_statement": "panic",
    "log_error_verbosity": "terse",
}


class _TimedOut(Unavailable):
    """A wait has reached its limit."""


class EmbeddedServer:
    """One user's share in the server of a directory. No wait lasts longer than GASLEDGER_EMBEDDED_TIMEOUT."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._cluster = directory / CLUSTER
        self._limit = Limits.from_environment().embedded_timeout
        self._process: subprocess.Popen[bytes] | None = None
        self._users: int | None = None
        self._sockets = ""
        with self._plain_errors():
            self._account = ServerAccount(directory, self._cluster)
            with self._turn():
                self._users = self._open("users.lock")
                self._lock("users.lock", self._users, fcntl.LOCK_SH)
        try:
            self.connect().close()
        except _TimedOut:
            # To stop a server that is recovering would make it start its recovery again.
            os.close(self._users)
            raise
        except BaseException:
            self.leave()
            raise

    @property
    def conninfo(self) -> EmbeddedUrl:
        host = quote(self._sockets, safe="")
        return EmbeddedUrl(f"postgresql://{_ROLE}@/postgres?host={host}&port=5432&client_encoding=UTF8")

    def connect(self) -> Driver:
        """Return a new connection. It starts the server if need be, and waits for its crash recovery."""
        if self._users is None:
            raise Unavailable(Message("database.closed"))
        if connection := self._try_to_connect():
            return connection
        with self._plain_errors(), self._turn():
            started = not self._is_alive()
            if started:
                self._start()
            for _ in self._attempts():
                if not self._is_alive():
                    if started:
                        raise Unavailable(Message("database.embedded_not_started", log=self._end_of_log()))
                    self._start()
                    started = True
                state = self._state()
                if len(state) > 7 and state[7].strip() == "ready":
                    self._sockets = state[4]
                    try:
                        return embedded_connection.connect(self.conninfo)
                    except psycopg.OperationalError as error:
                        # The server may be recovering from a crashed backend, or on its way down.
                        if not re.search("recovery|starting up|shutting down|not yet|refused|closed", str(error)):
                            raise _unreachable(error) from None
            raise _TimedOut(Message("embedded.not_ready", seconds=self._seconds, log=self._end_of_log()))

    def _try_to_connect(self) -> Driver | None:
        try:
            return embedded_connection.connect(self.conninfo) if self._sockets else None
        except psycopg.errors.ConnectionTimeout as error:
            raise _unreachable(error) from None
        except psycopg.OperationalError:
            return None

    def leave(self) -> None:
        users, self._users = self._users, None
        if users is None:
            return
        try:
            with suppress(FileNotFoundError), self._turn():
                fcntl.flock(users, fcntl.LOCK_UN)
                if self._is_free("users.lock"):
                    self._stop()
        except _TimedOut as error:
            # The work is done and stored. The next user to leave stops the server.
            _log.warning(error.message)
        finally:
            os.close(users)

    def _open(self, name: str, flags: int = os.O_RDWR) -> int:
        descriptor = os.open(self._directory / name, flags | os.O_CREAT | os.O_NOFOLLOW, 0o600)
        self._account.give_to_directory_owner(descriptor)
        return descriptor

    @contextmanager
    def _turn(self) -> Iterator[None]:
        descriptor = self._open("turn.lock")
        try:
            self._lock("turn.lock", descriptor)
            yield
        finally:
            os.close(descriptor)

    def _is_free(self, name: str) -> bool:
        descriptor = self._open(name)
        try:
            return _try_to_lock(descriptor, fcntl.LOCK_EX)
        finally:
            os.close(descriptor)

    def _lock(self, name: str, descriptor: int, kind: int = fcntl.LOCK_EX) -> None:
        if not self._wait_until(lambda: _try_to_lock(descriptor, kind)):
            raise _TimedOut(Message("embedded.lock_held", path=str(self._directory / name), seconds=self._seconds))

    def _wait_until(self, condition: Callable[[], bool]) -> bool:
        """Tell whether the condition came true within the limit."""
        return any(condition() for _ in self._attempts())

    def _attempts(self) -> Iterator[None]:
        """Yield at once, and then at short intervals until the limit has passed or this process is shutting down."""
        stopwatch, is_announced = waiting.Stopwatch(), False
        yield
        while (seconds := stopwatch.read()) < self._limit:
            if seconds > _USUAL_SECONDS and waiting.is_shutting_down():
                raise _TimedOut(Message("wait.shutting_down"))
            if seconds > min(_USUAL_SECONDS, self._limit / 2) and not is_announced:
                is_announced = True
                waiting.announce(Message("embedded.waiting", path=str(self._directory), seconds=self._seconds))
            time.sleep(_POLL_SECONDS)
            yield

    @property
    def _seconds(self) -> str:
        return spelled(self._limit)

    def _is_alive(self) -> bool:
        return not self._is_free("server.lock")

    def _state(self) -> list[str]:
        """The lines of postmaster.pid: the process id first, the socket directory fifth, the status eighth."""
        try:
            return (self._cluster / "postmaster.pid").read_text(errors="replace").splitlines()
        except FileNotFoundError:
            return []

    def _start(self) -> None:
        self._account.require_entry()
        if not self._cluster.exists():
            self._create_cluster()
        binaries = embedded_builds.for_cluster(self._account, self._cluster).programs(self._account)
        (self._cluster / "postmaster.pid").unlink(missing_ok=True)
        settings = _SETTINGS | {"unix_socket_directories": str(self._new_socket_directory())}
        options = [part for name, value in settings.items() for part in ("-c", f"{name}={value}")]
        alive, log = self._open("server.lock"), self._open("server.log", os.O_WRONLY | os.O_TRUNC)
        try:
            self._lock("server.lock", alive)
            self._process = self._account.spawn([binaries / "postgres", "-D", self._cluster, *options], log, alive)
        finally:
            os.close(alive)
            os.close(log)

    def _create_cluster(self) -> None:
        build = embedded_builds.for_new_cluster(self._account)
        initdb = build.programs(self._account) / "initdb"
        # Under another name until it is whole, so that a kill leaves nothing that looks like a database.
        for abandoned in self._directory.glob("unfinished-*"):
            shutil.rmtree(abandoned, ignore_errors=True)
        unfinished = self._account.own(Path(tempfile.mkdtemp(prefix="unfinished-", dir=self._directory)))
        options = ["--encoding=UTF8", "--locale=C", "--auth=trust", f"--username={_ROLE}", "--data-checksums"]
        log = self._open("server.log", os.O_WRONLY | os.O_TRUNC)
        try:
            process = self._account.spawn([initdb, "-D", unfinished, "--no-instructions", *options], log)
        finally:
            os.close(log)
        try:
            if not self._wait_until(lambda: process.poll() is not None):
                raise _TimedOut(Message("embedded.initdb_too_slow", seconds=self._seconds, log=self._end_of_log()))
        finally:
            if process.poll() is None:
                os.killpg(process.pid, signal.SIGKILL)
        if process.returncode:
            raise Unavailable(Message("database.embedded_not_set_up", log=self._end_of_log()))
        build.record_in(unfinished)
        unfinished.rename(self._cluster)

    def _new_socket_directory(self) -> Path:
        sockets = self._directory / "run"
        if not _FIT_FOR_A_SOCKET.fullmatch(str(sockets)):
            return self._account.own(Path(tempfile.mkdtemp(prefix="gasledger-", dir="/tmp")))
        shutil.rmtree(sockets, ignore_errors=True)
        sockets.mkdir(mode=0o700)
        return self._account.own(sockets)

    def _stop(self) -> None:
        state = self._state()
        if state and self._is_alive():
            with suppress(ProcessLookupError):
                os.kill(int(state[0]), signal.SIGINT)
            if not self._wait_until(lambda: not self._is_alive()):
                raise _TimedOut(Message("embedded.not_stopped", path=str(self._directory), seconds=self._seconds))
            with suppress(OSError, IndexError):
                Path(state[4]).rmdir()
        if self._process:
            self._process.poll()

    def _end_of_log(self) -> Message:
        log = self._directory / "server.log"
        lines = log.read_text(errors="replace").strip().splitlines()[-3:]
        return Message("database.see_log", lines=" ".join(lines), path=str(log))

    @contextmanager
    def _plain_errors(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            place = error.filename or self._directory
            cause = Message("database.bad_directory", path=str(place), detail=str(error.strerror))
            raise Unavailable(cause) from None


def _try_to_lock(descriptor: int, kind: int) -> bool:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _unreachable(error: psycopg.OperationalError) -> Unavailable:
    kind = _TimedOut if isinstance(error, psycopg.errors.ConnectionTimeout) else Unavailable
    return kind(Message("database.embedded_unreachable", detail=str(error)))
