"""A grid of cells, whatever file it came from, and the limits on its size."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

from buildplan.errors import InputError

MAX_ROWS = 500_000
MAX_BYTES = 200_000_000
MAX_COLUMNS = 1000  # a workbook's cells beyond this are not read

Record = tuple[int, list[str]]  # the row number that a spreadsheet shows, and the cells


class Numeric(str):
    """The text of a workbook's numeric cell. Its decimal mark is a point, whatever the locale."""

    __slots__ = ()


@dataclass(frozen=True)
class Sheet:
    records: Callable[[], Iterable[Record]]  # each call starts again; blank rows are left out
    name: str | None = None
    separator: str | None = None  # of a text file
    is_unicode: bool = True  # if not, saving may have turned Ω and µ into question marks
    ends_mid_line: bool = False


def check_row_count(count: int) -> None:
    if count > MAX_ROWS + 1:  # the header is not counted
        raise InputError(f"it has more than {MAX_ROWS:,} rows. Remove the rows that are not needed")


def check_size(size: int, state: str = "") -> None:
    if size > MAX_BYTES:
        raise InputError(f"it is larger than {MAX_BYTES // 10**6} MB{state}. Remove what is not needed")


def fill_merged(rows: dict[int, list[str]], spans: Iterable[tuple[int, int, int]]) -> None:
    """Repeat a cell down the rows that it is merged with. A span is (first row, last row, column)."""
    budget = 10 * len(rows) + 1000  # spans that overlap or run far past the data must not take long
    for first, last, column in spans:
        top = rows.get(first, [])
        if column >= len(top) or last - first > budget:
            continue
        budget -= max(last - first, 0)
        for number in range(first + 1, last + 1):
            if cells := rows.get(number):
                cells.extend([""] * (column + 1 - len(cells)))
                cells[column] = top[column]
