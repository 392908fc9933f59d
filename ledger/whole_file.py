"""Writing a file so that it appears whole or not at all, and saying where a write failed."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ledger.errors import BadInput, LedgerError
from tariffs.base.messages import Message

_DEVICES = ("/dev/", "/proc/")


class NoTemporarySpace(LedgerError):
    """A temporary file cannot be written, most likely because its disk is full."""

    code = "no_temporary_space"


@contextmanager
def temporary_errors() -> Iterator[None]:
    """Turn a failure to write temporary files into an error that names their directory."""
    try:
        yield
    except OSError as error:
        directory = tempfile.tempdir or os.environ.get("TMPDIR", "/tmp")
        cause = Message("limit.no_temporary_space", directory=directory, detail=str(error.strerror))
        raise NoTemporarySpace(cause) from None


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """Yield a file that takes the place of `path` once the body has ended. A pipe or a device is written directly.

    The file is readable by its owner alone, since most of what the ledger writes names customers.
    """
    try:
        # /dev/stdout is a link to whatever file the shell has opened, which must not be replaced.
        if path.exists() and (not path.is_file() or (path.is_symlink() and str(path).startswith(_DEVICES))):
            with path.open("wb") as stream:
                yield stream
            return
        target = path.resolve() if path.exists() else path
        descriptor, unfinished = tempfile.mkstemp(dir=target.parent, prefix=".gasledger-")
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(descriptor)
            Path(unfinished).replace(target)
        finally:
            Path(unfinished).unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BadInput(Message("log.cannot_write", path=str(path), detail=str(error.strerror))) from None
