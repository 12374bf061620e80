"""The lines of a spec's stock lists that may set a frequency, and why the others may not."""

import re
from bisect import insort
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import lru_cache
from math import inf

from buildplan.model.parts import CAPACITOR, INDUCTOR, RESISTOR, Part
from buildplan.parts.dielectrics import is_unfit
from buildplan.parts.lists import ListFile, collector_paused, files_of, read_once
from buildplan.parts.stock import StockPart
from buildplan.spec.settings import Capacitors, Inductors, PartSettings, Spec, section_of

UNKNOWN_TOLERANCES = {RESISTOR: 0.05, CAPACITOR: 0.1, INDUCTOR: 0.1}

# Why a line is set aside.
UNFIT, UNKNOWN_CERAMIC, OTHER_PACKAGE, NONE_LEFT = "unfit", "unknown ceramic", "other package", "none left"

_LARGEST_UNKNOWN_CERAMIC = 1e-9 * (1 + 1e-9)
_AMPLE = 64  # pieces for each board: the gain resistors of the highest order
_SPARES = 4  # a line is of no use behind so many ample ones of its value that are as tight and as cheap


_Row = tuple[StockPart, int | None]  # with the number of its list, where there are several


@dataclass(frozen=True, eq=False)
class Drawer:
    """The stock of one kind."""

    lines: tuple[Part, ...]  # by rising value; then the tighter, then the cheaper
    set_aside: Counter[str]
    without_tolerance: frozenset[Part]  # lines whose tolerance is assumed


def drawer_of(kind: str, spec: Spec) -> Drawer:
    settings = spec.settings_of(kind)
    is_stated = f"{section_of(kind)}.tolerance" in spec.stated
    # Only the settings that bear on a line are kept, so that the cache serves every order and range.
    bearing = replace(
        settings,
        tolerance=settings.tolerance if is_stated else UNKNOWN_TOLERANCES[kind],
        range=None,
        spread=None,
        max_values=None,
    )
    return _drawer(files_of(spec), kind, bearing, _AMPLE * spec.production.quantity)


def is_stocked(kind: str, spec: Spec) -> bool:
    return kind in UNKNOWN_TOLERANCES and spec.settings_of(kind).series == "stock"


def preference(line: Part) -> tuple[float, float, float, bool, float, float]:
    price = inf if line.price is None else line.price
    return (
        line.nominal,
        line.tolerance or 0.0,
        price,
        not line.dielectric,
        -(line.q or 0),
        -(line.available or inf),
    )


@lru_cache(maxsize=12)
@collector_paused()
def _drawer(files: tuple[ListFile, ...], kind: str, settings: PartSettings, ample: int) -> Drawer:
    set_aside, by_value = Counter[str](), defaultdict[float, list[_Row]](list)
    for number, file in enumerate(files, 1):
        for row in read_once(file).parts:
            if row.kind != kind:
                continue
            if objection := _objection(row, settings):
                set_aside[objection] += 1
            else:
                # 0.1 µF and 100 nF are one value.
                by_value[float(f"{row.value:.12g}")].append((row, number if len(files) > 1 else None))
    guessed, lines = set[Part](), list[Part]()
    for value in sorted(by_value):
        merged: dict[tuple, Part] = {}
        for row, listed in _worth_keeping(by_value[value], settings.tolerance, ample):
            line = _line(row, value, settings, f"list {listed}, " if listed else "")
            product = _product(line)
            merged[product] = line = _together(merged[product], line) if product in merged else line
            if row.tolerance is None:
                guessed.add(line)
        lines += sorted(merged.values(), key=preference)
    return Drawer(tuple(lines), set_aside, frozenset(guessed))


def _objection(row: StockPart, settings: PartSettings) -> str | None:
    if isinstance(settings, Capacitors):
        if _is_unfit(row.dielectric):
            return UNFIT
        is_doubtful = row.ceramic and row.dielectric is None and row.nominal > _LARGEST_UNKNOWN_CERAMIC
        if is_doubtful and not settings.allow_unknown_ceramics:
            return UNKNOWN_CERAMIC
    if settings.package and _package(row.package or "") not in map(_package, settings.package):
        return OTHER_PACKAGE
    return NONE_LEFT if row.available == 0 else None


_is_unfit = lru_cache(maxsize=256)(is_unfit)


@lru_cache(maxsize=1024)
def _package(name: str) -> str:
    """The same for 603 and 0603, and whatever the case and the spaces."""
    return re.sub(r"[\s_-]", "", name).casefold().lstrip("0")


def _line(row: StockPart, value: float, settings: PartSettings, listed_in: str) -> Part:
    """What the row does not say comes from the spec."""
    q, q_frequency, srf, dissipation = None, None, None, None
    if isinstance(settings, Inductors):
        q, srf = row.q or settings.q, row.srf or settings.srf
        q_frequency = (row.q and row.q_frequency) or (q and settings.q_frequency)
    if isinstance(settings, Capacitors):
        dissipation = settings.dissipation if row.dissipation is None else row.dissipation
    return Part(
        kind=row.kind,
        value=value,
        tolerance=settings.tolerance if row.tolerance is None else row.tolerance,
        q=q,
        q_frequency=q_frequency,
        srf=srf,
        dissipation=dissipation,
        dielectric=row.dielectric,
        tempco=settings.tempco if row.tempco is None else row.tempco,
        reel=f"{listed_in}{f'{row.sheet}, ' if row.sheet else ''}row {row.row}",
        package=row.package,
        price=row.price,
        mpn=row.mpn,
        sku=row.sku,
        ipn=row.ipn,
        available=row.available,
        description=row.description,
    )


def _product(line: Part) -> tuple:
    """All that an order tells lines apart by."""
    ratings = (
        line.value,
        line.tolerance,
        line.q,
        line.q_frequency,
        line.srf,
        line.dissipation,
        line.dielectric,
    )
    return *ratings, line.package, line.price, line.mpn, line.sku


def _together(first: Part, second: Part) -> Part:
    """One product in two bins: the counts add up, but it is not one reel."""
    available = (
        None if first.available is None or second.available is None else first.available + second.available
    )
    tempco = max(first.tempco, second.tempco, key=lambda tempco: inf if tempco is None else abs(tempco))
    return replace(first, available=available, tempco=tempco, reel=None)


def _worth_keeping(alike: list[_Row], assumed: float, ample: int) -> Iterator[_Row]:
    def grade(entry: _Row) -> tuple[float, float]:
        row = entry[0]
        return assumed if row.tolerance is None else row.tolerance, inf if row.price is None else row.price

    prices: list[float] = []  # of the ample rows so far
    for entry in sorted(alike, key=grade):
        price = grade(entry)[1]
        if len(prices) < _SPARES or price < prices[_SPARES - 1]:
            yield entry
            if (entry[0].available or inf) >= ample:
                insort(prices, price)
