"""Finding the header among titles, notes and blank rows."""

import re
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice

from buildplan.errors import InputError
from buildplan.tables.headers import Columns, Vocabulary
from buildplan.tables.marks import Marks
from buildplan.tables.rows import Header
from buildplan.tables.sheet import Record, Sheet

_HEADER_DEPTH = 200  # the first header must be among so many filled rows
_STARTS_WITH_DIGIT = re.compile(r"(?:^|\0) *[0-9]")
# Columns that are never numbers, though "4.7" or "1,2" may stand in them.
_NOT_NUMBERS = ("id", "ref", "board", "mpn", "sku", "package", "description", "designator")


@dataclass(frozen=True)
class Finder:
    vocabulary: Vocabulary
    needs: Sequence[Collection[str]]

    def columns(self, cells: list[str]) -> Columns:
        """The columns of a row that can serve as the header; else none."""
        columns = self.vocabulary.columns(cells)
        if len(columns) == 1 and has_numbers(cells):
            return {}
        return columns if any(all(name in columns for name in names) for names in self.needs) else {}


def first_header(file: str, sheet: Sheet, finder: Finder) -> Header | None:
    """A row with one known heading may be a title, so it serves only if no later row has more."""
    header, title = None, ""
    for record in _opening(sheet):
        cells = record[1]
        columns = finder.columns(cells)
        if len(columns) > 1 and not (header and has_numbers(cells) and len(columns) < 3):
            return replace(make_header(file, sheet, record, columns), title=title)
        if columns and (not header or len(cells) > len(header.cells)):
            header = replace(make_header(file, sheet, record, columns), title=title)
        title = "" if any(cells[1:]) else cells[0]
    return header


def _opening(sheet: Sheet) -> Iterator[Record]:
    # Under the wrong separator, quotes seem unclosed. Under the right one, reading the rows says so.
    with suppress(InputError):
        yield from islice(sheet.records(), _HEADER_DEPTH)


def make_header(file: str, sheet: Sheet, record: Record, columns: Columns) -> Header:
    indexes = {column.index for name in columns if name not in _NOT_NUMBERS for column in columns[name]}

    def cells() -> Iterator[tuple[int, str]]:
        for number, row in sheet.records():
            if number > record[0]:
                yield from ((index, row[index]) for index in indexes if index < len(row))

    return Header(file, sheet, *record, columns, Marks(cells, sheet.separator))


def has_numbers(cells: list[str]) -> bool:
    return bool(_STARTS_WITH_DIGIT.search("\0".join(cells)))


def widest_row(sheet: Sheet) -> list[str]:
    """The likeliest header of a sheet in which none was recognised."""
    rows = [[cell for cell in cells if cell.strip()] for _, cells in islice(_opening(sheet), 20)]
    return max(rows, key=lambda cells: (len(cells) > 1 and not has_numbers(cells), len(cells)), default=[])
