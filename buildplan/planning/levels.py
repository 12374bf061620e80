"""Limits on loss and return loss that no sound board can keep, and what would work in their place."""

from dataclasses import replace
from math import ceil

from buildplan.circuits.board import Board
from buildplan.circuits.circuit import Circuit
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.limits import level_shortfalls
from buildplan.model.parts import Fit
from buildplan.planning.draft import Draft
from buildplan.planning.preparing import ideal_board
from buildplan.spec.settings import CircuitSettings, Spec

_RUINED = 2.0  # times the score of plain rounding
_ROOM_DB = 1.0  # of loss, for the compensating resistors to tune with


def is_strained(draft: Draft) -> bool:
    """Whether the search missed the limits on level, or kept them only by giving up the phase."""
    circuit, figures = draft.board.circuit, figures_of(draft.board)
    if circuit.timings or draft.rounded is None or draft.rounded is draft.board:
        return False
    is_ruined = figures.score_deg > _RUINED * figures_of(draft.rounded).score_deg
    return is_ruined or bool(level_shortfalls(figures, circuit.spec))


def eased(spec: Spec, circuit: Circuit) -> Spec:
    """The spec with limits on level that the circuit can keep; the spec itself where it has such limits."""
    asked = circuit.spec.circuit
    max_loss = max(asked.max_loss or 0.0, ceil(2 * (_bare_loss(circuit) + _ROOM_DB)) / 2)
    min_return_loss = min(asked.min_return_loss, CircuitSettings.min_return_loss)
    if (max_loss, min_return_loss) == (asked.max_loss, asked.min_return_loss):
        return spec
    return replace(spec, circuit=replace(spec.circuit, max_loss=max_loss, min_return_loss=min_return_loss))


def judged_by(circuit: Circuit, draft: Draft) -> Draft:
    """A draft that was searched under eased limits, held to the circuit's own again."""
    asked, used = circuit.spec.circuit, draft.board.circuit.spec.circuit
    warning = "No sound board was found within the limits on level. These parts are chosen for "
    warning += f"circuit.max_loss = {used.max_loss:g}"
    warning += f" and circuit.min_return_loss = {used.min_return_loss:g}." if circuit.matched_inputs else "."
    if asked.max_loss is not None and _bare_loss(circuit) > asked.max_loss:
        warning += f" {_least_loss(circuit, asked.max_loss)}"
    return replace(draft, board=Board(circuit, draft.board.fits), warnings=(*draft.warnings, warning))


def _bare_loss(circuit: Circuit) -> float:
    """Of the ideal values with no compensating resistor."""
    optional = {position.tie: Fit() for position in circuit.positions if position.duty == "compensation"}
    return figures_of(ideal_board(circuit).refit(optional)).loss_db


def _least_loss(circuit: Circuit, max_loss: float) -> str:
    spec, bare = circuit.spec, _bare_loss(circuit)
    lossless = replace(circuit, spec=replace(spec, inductors=replace(spec.inductors, q=None)))
    inherent = _bare_loss(lossless)
    if spec.inductors.q is None or inherent >= max_loss:
        return f"Even with lossless coils this circuit loses {inherent:.2f} dB."
    needed = ceil(spec.inductors.q * (bare - inherent) / (max_loss - inherent) * 1.1)
    return f"With no resistor at all it loses {bare:.2f} dB; {max_loss:g} dB takes a Q of about {needed}."
