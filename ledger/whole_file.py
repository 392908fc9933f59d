"""Writing a file so that it appears whole or not at all."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO

from ledger.errors import BadInput
from tariffs.base.messages import Message


@contextmanager
def replacing(path: Path) -> Iterator[IO[bytes]]:
    """The file is readable by its owner alone, since most of what the ledger writes names customers."""
    try:
        if path.exists() and (path.is_symlink() or not path.is_file()):
            with path.open("wb") as stream:
                yield stream
            return
        descriptor, unfinished = tempfile.mkstemp(dir=path.parent, prefix=".gasledger-")
        try:
            with os.fdopen(descriptor, "wb") as file:
                yield file
                file.flush()
                os.fsync(descriptor)
            Path(unfinished).replace(path)
        finally:
            Path(unfinished).unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise BadInput(Message("log.cannot_write", path=str(path), detail=str(error.strerror))) from None
