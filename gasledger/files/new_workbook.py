"""Making a small .xlsx file with XlsxWriter. Long lists are written by `xlsx_table`."""

from collections.abc import Iterator
from contextlib import contextmanager
from io import BytesIO
from typing import IO, Any


@contextmanager
def new_workbook(file: IO[bytes]) -> Iterator[Any]:
    """Yield an XlsxWriter workbook, and then write it to a file. It is made in memory, so only that write can fail."""
    from xlsxwriter import Workbook

    content = BytesIO()
    with Workbook(content, {"in_memory": True}) as workbook:
        yield workbook
    file.write(content.getvalue())
