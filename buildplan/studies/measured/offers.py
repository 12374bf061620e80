"""The resistors from which trimming may choose."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from itertools import groupby
from typing import Any

from buildplan.circuits.board import Board
from buildplan.circuits.circuit import Position
from buildplan.errors import InputError
from buildplan.model.parts import RESISTOR
from buildplan.parts.choices import Choices
from buildplan.parts.drawer import drawer_of, is_stocked
from buildplan.parts.supply import gain_resistor, series_choices
from buildplan.spec.load import respec
from buildplan.spec.settings import Spec

SOURCING_KEYS = ("resistors.series", "resistors.range", "production.stock", "production.columns")
"""The settings that change only what is on offer."""

_ROOM = 1.5  # that a default range leaves on either side of the plan's values


def trimmers_of(board: Board) -> list[Position]:
    """The positions that have pads for a resistor which shapes the response."""
    shaping = (p for p in board.circuit.positions if p.is_searched)
    return [p for p in shaping if p.kind == RESISTOR and board.fits[p.name].parts]


def sourcing_spec(board: Board, overrides: Mapping[str, Any]) -> Spec:
    """The spec that says what is on offer. A stock list named here serves, unless a series is named too."""
    spec = board.circuit.spec
    if overrides:
        series = "stock" if overrides.get("production.stock") else spec.resistors.series
        asked = respec(spec, {"resistors.series": series, **overrides})
        limits = asked.resistors.range or spec.resistors.range
        spec = replace(
            spec,
            resistors=replace(spec.resistors, series=asked.resistors.series, range=limits),
            production=asked.production,
            stated=asked.stated,
        )
    tuning = (p for p in trimmers_of(board) if p.duty == "tuning")
    planned = [board.fits[position.name].value for position in tuning]
    reach = [*(spec.resistors.range or ()), *(value * _ROOM**way for value in planned for way in (-1, 1))]
    return spec.derive({"resistors.range": (min(reach), max(reach))}) if reach else spec


def offer(spec: Spec, packages: Collection[str | None], is_gain: bool) -> Choices:
    """The parts for pads drawn for these packages. From stock that is every line, however few it has."""
    if not is_stocked(RESISTOR, spec):
        choices = series_choices(RESISTOR, spec)
        graded = (gain_resistor(part.nominal, spec) if is_gain else part for part in choices.singles)
        return replace(choices, singles=tuple(graded))
    if None not in packages:
        spec = replace(spec, resistors=replace(spec.resistors, package=tuple(sorted(map(str, packages)))))
    try:
        lines = drawer_of(RESISTOR, spec).lines
    except InputError as error:
        cure = (
            "Trimming chooses from the stock: name its list with --stock, or use --set resistors.series=E96."
        )
        raise InputError(f"{str(error).removesuffix('.')}. {cure}") from None
    low, high = spec.resistors.range or (0, float("inf"))
    in_range = (line for line in lines if low <= line.nominal <= high)
    groups = [list(alike) for _, alike in groupby(in_range, lambda line: line.value)]
    return Choices(
        tuple(first for first, *_ in groups),
        alternatives=tuple(
            line for first, *rest in groups for line in rest if line.tolerance == first.tolerance
        ),
        allow_lost=not spec.target.has_limit,
    )
