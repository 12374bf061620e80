"""The resistors that trimming may draw on, and how many of each are left."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from buildplan.circuits.board import Board
from buildplan.circuits.circuit import Position
from buildplan.model.measured import BenchValue, BoardPart
from buildplan.model.parts import RESISTOR, Part
from buildplan.parts.choices import Choices
from buildplan.parts.supply import gain_resistor
from buildplan.planning import choices_for
from buildplan.spec.load import respec
from buildplan.spec.settings import Spec
from buildplan.studies.measured.menus import Menu, menu_for

SOURCING_KEYS = ("resistors.series", "resistors.range", "production.stock", "production.columns")
"""The settings that change only what trimming may choose from."""


def sourcing_spec(spec: Spec, overrides: Mapping[str, Any]) -> Spec:
    """`spec` with other resistors on offer. A stock list named here serves them, unless a series is named too."""
    if not overrides:
        return spec
    series = {"resistors.series": "stock"} if overrides.get("production.stock") else {}
    asked = respec(spec, {"production.stock": spec.production.stock, **series, **overrides})
    resistors = replace(
        spec.resistors,
        series=asked.resistors.series if series or "resistors.series" in overrides else spec.resistors.series,
        range=asked.resistors.range or spec.resistors.range,
    )
    production = replace(spec.production, stock=asked.production.stock, columns=asked.production.columns)
    return replace(spec, resistors=resistors, production=production, stated=spec.stated | asked.stated)


class Shelf:
    def __init__(self, board: Board, spec: Spec) -> None:
        self._board, self._spec = board, spec
        self._taken: Counter[tuple] = Counter()
        self._menus: dict[tuple, Menu] = {}
        self._choices = cache(self._choices_in)
        self._counted = cache(_counted)

    def menu(self, position: Position, fitted: tuple[int, float] | None) -> Menu:
        fit = self._board.fits[position.name]
        key = position.duty == "gain", tuple(map(_key, fit.parts)), fit.join
        if fitted or key not in self._menus:
            is_stocked = self._spec.resistors.series == "stock"
            packages = {part.package for part in fit.parts if part.package and is_stocked}
            choices = self._choices(tuple(sorted(packages)))
            if position.duty == "gain":
                choices = self._for_gain(choices, fit.parts[0])
            if fitted:
                return menu_for(choices, fit, fitted)
            self._menus[key] = menu_for(choices, fit)
        return self._menus[key]

    def in_stock(self, menu: Menu, spoken_for: Iterable[Part] = ()) -> NDArray[np.intp]:
        """The entries of a menu that can still be picked."""
        counted = self._counted(menu.choices)
        if not counted:
            return np.arange(len(menu.values))
        taken = self._taken + Counter(map(_key, spoken_for))
        left = np.full(len(menu.choices.singles) + 1, 2)  # the last stands for no part
        for index, key, available in counted:
            left[index] = available - taken[key]
        return np.flatnonzero((left[menu.main] > (menu.main == menu.trim)) & (left[menu.trim] > 0))

    def has(self, parts: Iterable[Part]) -> bool:
        counted = [part for part in parts if part.available is not None]
        wanted = Counter(map(_key, counted))
        return all(self._taken[_key(part)] + wanted[_key(part)] <= (part.available or 0) for part in counted)

    def take(self, parts: Iterable[Part]) -> None:
        self._taken.update(map(_key, parts))

    def bench(self, picked: Iterable[BoardPart]) -> tuple[BenchValue, ...]:
        """The values that the boards need, rising."""
        groups = defaultdict(list)
        for part in picked:
            groups[_key(part)].append(part)
        return tuple(
            BenchValue(
                part=parts[0].part,
                count=len(parts),
                refs=tuple(sorted({part.ref for part in parts}, key=lambda ref: (len(ref), ref))),
                shortfall=_shortfall(parts[0], len(parts), self._taken[key]),
            )
            for key, parts in sorted(groups.items(), key=lambda group: group[0][0])
        )

    def _choices_in(self, packages: tuple[str, ...]) -> Choices:
        spec = self._spec
        if packages:
            spec = replace(spec, resistors=replace(spec.resistors, package=packages))
        resistors = tuple(p for p in self._board.circuit.positions if p.kind == RESISTOR and is_trimmer(p))
        circuit = replace(self._board.circuit, spec=spec, positions=resistors, timings=())
        return choices_for(circuit)[resistors[0].tie]

    def _for_gain(self, choices: Choices, planned: Part) -> Choices:
        """Gain resistors keep their own grade."""
        if self._spec.resistors.series != "stock":
            singles = tuple(gain_resistor(part.nominal, self._spec) for part in choices.singles)
        else:
            singles = tuple(p for p in choices.singles if (p.tolerance or 0) <= (planned.tolerance or 0))
        return replace(choices, singles=singles or (planned,))


def is_trimmer(position: Position) -> bool:
    return position.kind == RESISTOR and position.duty in ("tuning", "compensation")


def _key(part: Part) -> tuple:
    return part.value, part.tolerance, part.package, part.mpn, part.sku


def _counted(choices: Choices) -> list[tuple[int, tuple, int]]:
    return [
        (index, _key(p), p.available) for index, p in enumerate(choices.singles) if p.available is not None
    ]


def _shortfall(part: Part, picked: int, taken: int) -> int:
    return 0 if part.available is None else min(max(taken - part.available, 0), picked)
