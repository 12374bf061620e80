"""A table: the rows under the headings that were found, on every sheet of a file."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

from buildplan.errors import InputError, suggestion
from buildplan.tables.files import open_sheets
from buildplan.tables.finding import Finder, first_header, has_numbers, make_header, widest_row
from buildplan.tables.headers import Aliases, Vocabulary, with_units
from buildplan.tables.rows import Header, Row
from buildplan.tables.sheet import Sheet
from buildplan.units.numbers import quoted


@dataclass(frozen=True)
class Table:
    file: str
    headers: list[Header]  # the first of each sheet that has one
    other_sheets: list[Sheet]  # those that hold something, but no header
    _finder: Finder

    def rows(self, keep_faulty: bool = False) -> Iterator[Row]:
        """Every filled row under a header. One whose cells are out of line is an error, unless kept."""
        for header in self.headers:
            for row in self._rows_under(header):
                if row.fault and not keep_faulty:
                    raise InputError(f"{row.where}: {row.fault}")
                yield row

    def _rows_under(self, header: Header) -> Iterator[Row]:
        held: Row | None = None  # one row behind, since the last is judged apart
        widths: Counter[int] = Counter()
        known = {tuple(header.cells): header}
        with _naming(self.file):
            for number, cells in header.sheet.records():
                if number <= header.number:
                    continue
                if not has_numbers(cells) and (newer := self._next_header(header, number, cells)):
                    header = known.setdefault(tuple(cells), newer)  # one met before keeps what it has learnt
                    continue
                if held:
                    yield held
                held = Row(header, number, cells, _overflow(header, cells, widths))
                widths[len(cells)] += 1
        if held:
            if (
                header.sheet.ends_mid_line
                and len(held.cells) < len(header.cells)
                and widths[len(held.cells)] == 1
            ):
                held.fault = "the file ends in the middle of this row. Complete the row, or end its line"
            yield held

    def _next_header(self, header: Header, number: int, cells: list[str]) -> Header | None:
        """Lists joined end to end repeat their header or bring another, and units may have their own row."""
        if number == header.number + 1 and (columns := with_units(header.columns, cells)):
            return replace(header, columns=columns)
        if cells == header.cells:
            return header
        columns = self._finder.columns(cells)
        is_header = len(columns) >= max(2, sum(map(bool, cells)) / 3)
        return make_header(self.file, header.sheet, (number, cells), columns) if is_header else None


def read_table(
    path: str | PathLike[str],
    aliases: Aliases,
    needs: Sequence[Collection[str]],
    *,
    chosen: Mapping[str, str] | None = None,
    cure: str = "",
) -> Table:
    """Find the header on each sheet: a row that has every column of at least one entry of `needs`.

    `aliases` gives the usual headings of each column, and `chosen` those that the user named.
    `cure` ends the message when no header is found.
    """
    file, chosen = str(path), chosen or {}
    headers, others = [], []
    with _naming(file):
        for name in chosen:
            if name not in aliases:
                raise InputError(f"{quoted(name)} is not a kind of column. {suggestion(name, aliases)}")
        finder = Finder(Vocabulary(aliases, chosen), needs)
        for ways in open_sheets(Path(path)):
            found = [header for sheet in ways if (header := first_header(file, sheet, finder))]
            if found:
                headers.append(max(found, key=lambda header: (len(header.columns), len(header.cells))))
            elif any(ways[-1].records()):
                others.append(max(ways, key=lambda sheet: len(widest_row(sheet))))
        seen = [header.cells for header in headers] or [widest_row(sheet) for sheet in others]
        for name, heading in chosen.items():
            if not any(name in header.columns for header in headers) and not _anywhere(finder, name, seen):
                raise InputError(f"no column is headed {quoted(heading)}. {_listing(seen)}")
        if not headers:
            wanted = " or ".join(", ".join(names) for names in needs[:3])
            raise InputError(
                f"no row of headings has {wanted}. {_listing(seen)} {cure or 'Add those headings.'}"
            )
    return Table(file, headers, others, finder)


def _overflow(header: Header, cells: list[str], widths: Counter[int]) -> str | None:
    """An unquoted 4,7k in a comma-separated file would be read as 4, and shift the cells after it."""
    separator, width = header.sheet.separator, len(header.cells)
    if separator is None or len(cells) <= width:
        return None
    split_number = separator == "," and widths[width] and re.search(r"(?:^|,)[0-9]+,[0-9]", ",".join(cells))
    if split_number or any(map(str.strip, cells[width:])):
        return (
            f"the row has {len(cells)} cells under {width} headings. "
            f"Put quotation marks around any cell that holds {separator!r}"
        )
    return None


def _anywhere(finder: Finder, name: str, rows: list[list[str]]) -> bool:
    return any(name in finder.vocabulary.columns(cells) for cells in rows)


def _listing(rows: list[list[str]]) -> str:
    headings = list(dict.fromkeys(quoted(cell) for cells in rows for cell in cells if cell.strip()))
    return f"The file has: {', '.join(headings[:30])}." if headings else "The file is empty."


@contextmanager
def _naming(file: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from None
    except OSError as error:
        raise InputError(
            f"{file}: it cannot be read ({error.strerror}). Close it in other programs, or allow reading"
        ) from None
