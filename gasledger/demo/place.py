"""Where the demo's ledger lives: always embedded, and never where the user's own is."""

import shutil
from pathlib import Path

from ledger.database import Database
from ledger.errors import NotAllowed, NotFound, Unavailable
from ledger.settings import Settings, make_directory

_MARK = "demo.mark"


def demo_directory() -> Path:
    own = Settings().data_directory.resolve()
    return own.with_name(f"{own.name}-demo")


def existing_demo() -> Path:
    if not ((directory := demo_directory()) / _MARK).exists():
        raise NotFound("there is no demo ledger yet; `gasledger demo` makes it")
    return directory


def fresh_demo() -> Path:
    """Deletes only a ledger that an earlier demo made."""
    directory = demo_directory()
    try:
        if directory.exists() and any(directory.iterdir()) and not (directory / _MARK).exists():
            raise NotAllowed(f"{directory} is not the demo's, so it is left alone; set GASLEDGER_DATA to another place")
        if (directory / "postgres" / "postmaster.pid").exists():
            # Joining and leaving stops a server that a killed command left running.
            Database(directory).close()
        if (directory / "postgres" / "postmaster.pid").exists():
            raise NotAllowed("the demo ledger is in use; stop the command that has it open")
        shutil.rmtree(directory / "postgres", ignore_errors=True)
        make_directory(directory)
        (directory / _MARK).write_text("`gasledger demo` replaces the ledger in this directory.\n")
    except OSError as error:
        raise Unavailable(f"cannot keep the demo in {directory}: {error.strerror}; set GASLEDGER_DATA") from None
    return directory
