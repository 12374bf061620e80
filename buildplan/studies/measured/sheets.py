"""What is said of any table of readings."""

from collections.abc import Callable, Iterable

from buildplan.errors import InputError
from buildplan.tables import Column, Table
from buildplan.tables.headers import Columns
from buildplan.tables.unused import unused_headings
from buildplan.units.numbers import quoted


def no_readings(file: str) -> InputError:
    return InputError(f"{file}: there are no readings under the headings. Add a row for each measured part.")


def unused_columns(table: Table, used: Callable[[Columns], Iterable[Column]]) -> list[str]:
    headings = ", ".join(map(quoted, unused_headings(table, used)))
    return [f"Columns that were not used: {headings}."] if headings else []


def unread_sheets(table: Table) -> list[str]:
    return [
        f"The sheet {quoted(sheet.name or '')} has no such headings, and was not read."
        for sheet in table.other_sheets
    ]
