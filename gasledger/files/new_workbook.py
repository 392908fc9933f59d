"""Making an .xlsx file so that a full disk gives one error, and leaves no temporary file."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import IO, Any

from ledger.whole_file import temporary_errors


class _Output:
    """A file that keeps its first error instead of raising it, and takes no more once `file` is None.

    After a failure XlsxWriter leaves its archive open. That writes again when it is collected, and must not fail then.
    """

    def __init__(self, file: IO[bytes]) -> None:
        self.file: IO[bytes] | None = file
        self.error: OSError | None = None

    def write(self, content: bytes) -> int:
        try:
            if self.file:
                self.file.write(content)
        except OSError as error:
            self.file, self.error = None, error
        return len(content)

    def flush(self) -> None:
        """Leave flushing to the owner of the file."""


@contextmanager
def new_workbook(file: IO[bytes], in_memory: bool = False) -> Iterator[Any]:
    """Yield an XlsxWriter workbook, and then write it to a file. Unless `in_memory`, fill it row by row.

    Raises OSError if the file cannot be written, and NoTemporarySpace if the temporary files cannot.
    """
    from xlsxwriter import Workbook
    from xlsxwriter.exceptions import FileCreateError

    output = _Output(file)
    with temporary_errors(), tempfile.TemporaryDirectory(prefix="gasledger-") as directory:
        options = {"in_memory": in_memory, "constant_memory": not in_memory, "tmpdir": directory, "use_zip64": True}
        try:
            with Workbook(output, options) as workbook:
                yield workbook
        except FileCreateError as error:
            raise error.args[0] from None
        finally:
            output.file = None
    if output.error:
        raise output.error
