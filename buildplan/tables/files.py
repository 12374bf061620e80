"""Opening a table by what the file holds, whatever its name says."""

from pathlib import Path

from buildplan.errors import InputError
from buildplan.tables.delimited import readings
from buildplan.tables.sheet import Sheet, check_size
from buildplan.tables.xls import read_xls
from buildplan.tables.xlsx import read_xlsx

_NOT_TABLES = {
    b"%PDF": "a PDF",
    b"\x1f\x8b": "compressed",
    b"\x89PNG": "a picture",
    b"\xff\xd8\xff": "a picture",
}


def open_sheets(path: Path) -> list[list[Sheet]]:
    """For each sheet, the ways in which it can be read. A text file is one sheet with several."""
    if not path.exists():
        raise InputError("there is no such file. Check the path")
    if not path.is_file():
        raise InputError("it is a folder or a device. Name a CSV, TSV, xlsx or xls file")
    check_size(path.stat().st_size)
    with path.open("rb") as file:
        start = file.read(8)
    if start.startswith(b"PK\x03\x04"):
        return [[sheet] for sheet in read_xlsx(path)]
    if start.startswith(b"\xd0\xcf\x11\xe0"):
        return [[sheet] for sheet in read_xls(path)]
    for signature, what in _NOT_TABLES.items():
        if start.startswith(signature):
            raise InputError(f"it is {what}, not a table. Save the table as CSV or xlsx")
    if ways := readings(path):
        return [ways]
    raise InputError("it is empty. Give a table with a row of headings")
