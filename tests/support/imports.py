"""Files to import, and what an import stored."""

from xlsxwriter import Workbook


def write(path, *lines, encoding="utf-8"):
    path.write_bytes("".join(f"{line}\r\n" for line in lines).encode(encoding))
    return path


def workbook(path, **sheets):
    """A cell is a value, or a (value, number format) pair."""
    with Workbook(path, {"default_date_format": "yyyy/m/d"}) as book:
        for name, rows in sheets.items():
            sheet = book.add_worksheet(name)
            for line, row in enumerate(rows):
                for column, cell in enumerate(row):
                    if isinstance(cell, dict):
                        sheet.write_formula(line, column, cell["formula"], None, cell.get("value", 0))
                    elif isinstance(cell, tuple):
                        sheet.write(line, column, cell[0], book.add_format({"num_format": cell[1]}))
                    else:
                        sheet.write(line, column, cell)
    return path


def stored(ledger, kind, *fields):
    return [tuple(found.event.get(field) for field in fields) for found in ledger.events(types=[kind])]


def counts(finished):
    return finished.json["appended"], finished.json["duplicates"]
