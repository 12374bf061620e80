"""Reading a stock list. Every filled row under a header ends up as a part or is skipped with its reason."""

import re
from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any, TypeVar

from buildplan.errors import InputError
from buildplan.model.parts import CAPACITOR, INDUCTOR
from buildplan.parts.stock import details
from buildplan.parts.stock.columns import COLUMNS, NEEDS, SYNONYMS
from buildplan.parts.stock.kinds import Wording, kind_of, wording_of
from buildplan.parts.stock.listing import Remark, Stock, StockPart
from buildplan.parts.stock.tolerances import Tolerances
from buildplan.parts.stock.values import value_of
from buildplan.tables import Row, Table, read_table

_CURE = 'Name the columns, as in --column value="Heading", or in the spec under production.columns.'
_ROUNDED = re.compile(r"[0-9][.,][0-9]+E\+[0-9]+")
_Detail = TypeVar("_Detail")


def read_stock(path: str | PathLike[str], columns: Mapping[str, str] | None = None) -> Stock:
    """`columns` gives the heading of each meaning, such as "value", for which the usual ones will not do."""
    chosen = {SYNONYMS.get(name.lower(), name.lower()): heading for name, heading in (columns or {}).items()}
    table = read_table(path, COLUMNS, NEEDS, chosen=chosen, cure=_CURE)
    reader = _Reader()
    for row in table.rows(keep_faulty=True):
        reader.add(row)
    for sheet in table.other_sheets:
        first = next(iter(sheet.records()))[0]
        reader.skipped.append(
            Remark(first, "the whole sheet: no heading names a value or description", sheet.name)
        )
    return Stock(
        table.file, tuple(reader.parts), tuple(reader.skipped), tuple(reader.warnings), _headings(table)
    )


def _headings(table: Table) -> dict[str, list[str]]:
    used: dict[str, dict[str, None]] = {}
    for header in table.headers:
        for name, columns in header.columns.items():
            used.setdefault(name, {}).update(dict.fromkeys(column.heading for column in columns))
    return {name: list(used[name]) for name in COLUMNS if name in used}


class _Reader:
    def __init__(self) -> None:
        self.parts: list[StockPart] = []
        self.skipped: list[Remark] = []
        self.warnings: list[Remark] = []
        self._tolerances = Tolerances()
        self._titles: dict[str | None, str] = {}  # by sheet: the last row like "Capacitors" in the list

    def add(self, row: Row) -> None:
        try:
            self.parts.append(self._part(row))
        except InputError as error:
            filled = [cell for cell in row.cells if cell.strip()]
            is_title = len(filled) == 1 < len(row.header.cells) and not filled[0].strip()[0].isdigit()
            if is_title and filled[0] == row.cells[0] and not row.fault:
                self._titles[row.sheet] = filled[0]
            self.skipped.append(Remark(row.number, str(error), row.sheet))

    def _part(self, row: Row) -> StockPart:
        if row.fault:
            raise InputError(row.fault)
        wording = wording_of(row, self._titles.get(row.sheet, row.header.title))
        kind = kind_of(row, wording)
        value = value_of(row, kind, wording.categories)
        # An unknown quantity would count as unlimited, so one that cannot be read costs the row.
        available = details.quantity_of(row)
        package = details.package_of(row, wording.texts)
        own = self._of_kind(row, kind, wording, package)
        if available is None and row.has("quantity"):
            self._warn(row, "it has no quantity, so there is taken to be enough")
        if row.text("mode") in ("Cs", "Cp", "Ls", "Lp"):
            self._warn(row, "it is a meter's reading, and several readings may be of one part")
        mpn, sku = self._part_numbers(row, wording)
        descriptions = row.filled("description")
        return StockPart(
            row=row.number,
            sheet=row.sheet,
            kind=kind,
            value=value,
            tolerance=self._or_unknown("tolerance", self._tolerances.of, row, kind, value, wording.texts),
            tempco=self._or_unknown("tempco", details.tempco_of, row, wording.texts),
            package=package,
            available=available,
            price=self._or_unknown("price", details.price_of, row),
            mpn=mpn,
            sku=sku,
            designator=row.text("designator") if wording.designation else None,
            description=str(descriptions[0][1]) if descriptions else None,
            **own,
        )

    def _of_kind(self, row: Row, kind: str, wording: Wording, package: str | None) -> dict[str, Any]:
        if kind == CAPACITOR:
            dielectric = details.dielectric_of(row, wording)
            return {
                "dielectric": dielectric,
                "ceramic": details.is_ceramic(row, wording, dielectric, package),
                "dissipation": self._or_unknown("dissipation", details.dissipation_of, row),
            }
        if kind == INDUCTOR:
            q, frequency = self._or_unknown("Q", details.q_of, row) or (None, None)
            return {"q": q, "q_frequency": frequency, "srf": self._or_unknown("SRF", details.srf_of, row)}
        return {}

    def _part_numbers(self, row: Row, wording: Wording) -> tuple[str | None, str | None]:
        """The maker's, and the seller's or else the firm's own."""
        is_makers = not row.has("mpn") and not row.text("part_number").endswith("-ND")
        mpn = row.filled("part_number" if is_makers else "mpn")
        sku = row.filled("sku")
        if not row.has("sku"):
            sku = (() if is_makers else row.filled("part_number")) or row.filled("own_number")
            # In French lists, the "Référence" is the firm's own number.
            sku = sku or (() if wording.designation else row.filled("designator"))
        return self._intact(row, mpn[0][1]) if mpn else None, self._intact(row, sku[0][1]) if sku else None

    def _intact(self, row: Row, number: str) -> str | None:
        if "E+" in number and _ROUNDED.fullmatch(number):
            self._warn(
                row, f"a spreadsheet has rounded its part number to {number}. Export that column as text"
            )
            return None
        return str(number)

    def _or_unknown(self, what: str, read: Callable[..., _Detail], row: Row, *more: Any) -> _Detail | None:
        try:
            return read(row, *more)
        except InputError as error:
            self._warn(row, f"its {what} is taken as unknown: {error}")
            return None

    def _warn(self, row: Row, reason: str) -> None:
        self.warnings.append(Remark(row.number, reason, row.sheet))
