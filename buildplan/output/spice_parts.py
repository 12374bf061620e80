"""Real parts as SPICE cards."""

from collections.abc import Iterator, Sequence
from math import tau
from typing import cast

from buildplan.circuits.board import Board
from buildplan.circuits.circuit import Position
from buildplan.model.parts import CAPACITOR, INDUCTOR, RESISTOR, TAPPED_INDUCTOR, Placed
from buildplan.parts.losses import loss_factor, winding_capacitance
from buildplan.spec.settings import Spec

DC_ONLY = "1e9 ac=1e30"
"""A resistance that gives a node its operating point, and is open to the signal."""


def card(*fields: str | float) -> str:
    """Numbers are plain, because SPICE reads 4k7 as 4000 and 1M as milli."""
    return " ".join(field if isinstance(field, str) else f"{field:.15g}" for field in fields)


def position_cards(position: Position, board: Board) -> Iterator[str]:
    fit, spec = board.fits[position.name], board.circuit.spec
    parts, nodes = cast(Sequence[Placed], fit.parts), [board.node(name) for name in position.nodes]
    if not parts:
        yield f"* {position.name}: {'a wire link' if position.empty == 'link' else 'not fitted'}"
        return
    yield f"* {position.name}" + (f": two in {fit.join}" if fit.is_pair else "")
    if fit.is_pair and fit.join == "series":
        middle = f"{parts[0].ref}_{parts[1].ref}".lower()
        yield from _part_cards(parts[0], (nodes[0], middle), spec)
        yield from _part_cards(parts[1], (middle, nodes[1]), spec)
        if position.kind == CAPACITOR:
            yield card(f"Rdc_{middle}", middle, nodes[1], DC_ONLY)
    elif fit.is_pair and position.kind == INDUCTOR and not any(part.q for part in parts):
        # A loop of lossless coils has no operating point without some resistance.
        inner, reactance = f"{parts[1].ref.lower()}_dc", tau * spec.target.band[0] * parts[1].nominal
        yield from _part_cards(parts[0], nodes, spec)
        yield from _part_cards(parts[1], (nodes[0], inner), spec)
        yield card(f"Rdc_{parts[1].ref}", inner, nodes[1], f"1 ac={reactance * 1e-8:.3g}")
    else:
        for part in parts:
            yield from _part_cards(part, nodes, spec)


def _part_cards(part: Placed, nodes: Sequence[str], spec: Spec) -> Iterator[str]:
    if part.kind in (RESISTOR, CAPACITOR):
        yield card(part.ref, *nodes, part.nominal)
        if tangent := loss_factor(part, spec):
            yield card(f"R{part.ref}", *nodes, f"R={{{1 / (tau * part.nominal * tangent):.15g}/hertz}}")
        return
    yield from _winding_cards(part.ref, part, nodes[0], nodes[1], spec)
    if part.kind == TAPPED_INDUCTOR:
        yield from _winding_cards(f"{part.ref}_2", part, nodes[1], nodes[2], spec)
        yield card(f"K{part.ref}", part.ref, f"{part.ref}_2", spec.inductors.coupling)
    if farads := winding_capacitance(part, spec):
        yield card(f"C{part.ref}", nodes[0], nodes[-1], farads)


def _winding_cards(name: str, part: Placed, start: str, end: str, spec: Spec) -> Iterator[str]:
    ohms = loss_factor(part, spec) * part.nominal
    if not ohms:
        yield card(name, start, end, part.nominal)
        return
    inner = f"{name.lower()}_loss"
    # The operating point is found at 0 Hz, where a resistance of zero would make the matrix singular.
    hertz = f"max(hertz,{spec.target.band[0] / 100:.3g})"
    law = {"series": "", "skin": f"sqrt({hertz})", "constant": hertz}[spec.inductors.q_model]
    yield card(name, start, inner, part.nominal)
    yield card(f"R{name}", inner, end, f"R={{{ohms:.15g}*{law}}}" if law else ohms)
