"""A row of a table, whose cells are asked for by the names of their columns."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache

from buildplan.errors import InputError
from buildplan.tables.encodings import repair
from buildplan.tables.headers import Column, Columns
from buildplan.tables.marks import Marks
from buildplan.tables.sheet import Numeric, Sheet
from buildplan.units import parse_value
from buildplan.units.numbers import parse_number, quoted

_BLANKS = frozenset({"", "-", "--", "---", "–", "—", "~", "n/a", "N/A", "NULL", "null", "None", "\\N"})
# The two ways to make a spreadsheet keep a cell as text.
_KEPT_AS_TEXT = re.compile(r"=\"([^\"]*)\"|'([-+=@0-9][^']*)")
_COUNT = re.compile(r"([-+]?[0-9][0-9 .,'’\u00a0\u202f]*(?:[eE]\+?[0-9]+)?)(.*)")
_PIECES = re.compile(
    r"|pcs?\.?|pi[eè]ces?|pce|ea\.?|each|units?|x|st(?:k|ck|ue?ck|ück)?\.?|in stock|auf lager|en stock"
)

_parse_value = lru_cache(maxsize=8192)(parse_value)


@dataclass(frozen=True)
class Header:
    file: str
    sheet: Sheet
    number: int
    cells: list[str]
    columns: Columns
    marks: Marks
    title: str = ""  # a lone cell in the filled row above


@dataclass(slots=True)
class Row:
    """Its readers raise InputError with the reason alone; `blamed` adds the place."""

    header: Header
    number: int  # as a spreadsheet shows it
    cells: list[str]
    fault: str | None = None  # why the cells cannot be trusted to stand under their headings

    @property
    def sheet(self) -> str | None:
        return self.header.sheet.name

    @property
    def where(self) -> str:
        sheet = f', sheet "{self.sheet}"' if self.sheet else ""
        return f"{self.header.file}{sheet}, row {self.number}"

    @contextmanager
    def blamed(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            raise InputError(f"{self.where}: {error}") from None

    def has(self, name: str) -> bool:
        """Whether the table has such a column."""
        return name in self.header.columns

    def filled(self, name: str) -> list[tuple[Column, str]]:
        """Each column of this name that has something in this row, with its text. The best comes first."""
        found = []
        for column in self.header.columns.get(name, ()):
            if column.index < len(self.cells) and (text := self._clean(self.cells[column.index])):
                found.append((column, text))
        return found

    def cell(self, name: str) -> tuple[Column, str] | None:
        """The best column of this name and its text, unless that is blank. No other column stands in."""
        columns = self.header.columns.get(name)
        if (
            columns
            and columns[0].index < len(self.cells)
            and (text := self._clean(self.cells[columns[0].index]))
        ):
            return columns[0], text
        return None

    def text(self, name: str) -> str:
        """Empty where the column is absent, or the cell is blank or holds a dash."""
        cell = name in self.header.columns and self.cell(name)
        return cell[1] if cell else ""

    def decimal(self, column: Column, text: str) -> str | None:
        """The decimal mark of a cell, for the parsers of `buildplan.units`."""
        return self.header.marks.for_measure(column.index, text)

    def value(self, name: str, kind: str, unit: str = "") -> float:
        """A part's value. A bare number is in `unit`, or else in the unit of its heading."""
        return self.value_in(*self._required(name), kind, unit)

    def value_in(self, column: Column, text: str, kind: str, unit: str = "") -> float:
        return _parse_value(text, kind, unit=unit or column.unit, decimal=self.decimal(column, text))

    def count(self, name: str) -> int:
        """A whole number, such as "1,200" or "50 pcs"."""
        column, text = self._required(name)
        if text.isascii() and text.isdigit() and len(text) < 16:
            return int(text)
        match = _COUNT.fullmatch(text)
        if match and _PIECES.fullmatch(match[2].strip().lower()):
            number = parse_number(match[1], self.header.marks.for_count(column.index, text))
            if number.is_integer():
                return int(number)
        raise InputError(f"{quoted(text)} under {quoted(column.heading)} is not a whole number")

    def _required(self, name: str) -> tuple[Column, str]:
        if cell := self.cell(name):
            return cell
        raise InputError(f"the {name} is empty. Fill it in")

    def _clean(self, cell: str) -> str:
        if isinstance(cell, Numeric):
            return cell
        text = cell.strip()
        if text in _BLANKS:
            return ""
        if text[0] in "='" and (kept := _KEPT_AS_TEXT.fullmatch(text)):
            text = kept[1] or kept[2] or ""
        if not text.isascii() or "?" in text or "O" in text:
            return repair(text, self.header.sheet.is_unicode)
        return text
