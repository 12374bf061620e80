"""What is said of any table of readings."""

from buildplan.errors import InputError
from buildplan.tables import Table
from buildplan.units.numbers import quoted


def no_readings(file: str) -> InputError:
    return InputError(f"{file}: there are no readings under the headings. Add a row for each measured part.")


def unread_sheets(table: Table) -> list[str]:
    return [
        f"The sheet {quoted(sheet.name or '')} has no such headings, and was not read."
        for sheet in table.other_sheets
    ]
