"""Files that a page writes for one download."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from fastapi import Response
from fastapi.responses import FileResponse
from starlette.background import BackgroundTask


def attachment(name: str, write: Callable[[Path], object]) -> Response:
    """Return the file that `write` makes at the path which it is given. It is deleted once it has been sent."""
    folder = TemporaryDirectory(prefix="gasledger-download-")
    try:
        write(path := Path(folder.name, name))
    except BaseException:
        folder.cleanup()
        raise
    return FileResponse(path, filename=name, background=BackgroundTask(folder.cleanup))
