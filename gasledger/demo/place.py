"""Where the demo's ledger lives: always embedded, and never where the user's own is."""

import shutil
from pathlib import Path

from ledger.errors import NotAllowed, NotFound, Unavailable
from ledger.postgres.database import Database
from ledger.settings import Settings, make_directory
from tariffs.base.messages import Message

_MARK = "demo.mark"


def demo_directory() -> Path:
    own = Settings().data_directory.resolve()
    return own.with_name(f"{own.name}-demo")


def existing_demo() -> Path:
    """Return the directory of the demo that was last played. Raises NotFound."""
    if not ((directory := demo_directory()) / _MARK).exists():
        raise NotFound(Message("demo_text.none_yet"))
    return directory


def fresh_demo() -> Path:
    """Return the demo's directory, emptied. Only a ledger that an earlier demo made is ever deleted."""
    directory = demo_directory()
    try:
        if directory.exists() and any(directory.iterdir()) and not (directory / _MARK).exists():
            raise NotAllowed(Message("demo_text.not_ours", directory=str(directory)))
        if (directory / "postgres" / "postmaster.pid").exists():
            # Joining and leaving stops a server that a killed command left running.
            Database(directory).close()
        if (directory / "postgres" / "postmaster.pid").exists():
            raise NotAllowed(Message("demo_text.in_use"))
        shutil.rmtree(directory / "postgres", ignore_errors=True)
        make_directory(directory)
        (directory / _MARK).write_text("`gasledger demo` replaces the ledger in this directory.\n")
    except OSError as error:
        raise Unavailable(
            Message("demo_text.cannot_keep", directory=str(directory), cause=str(error.strerror))
        ) from None
    return directory
