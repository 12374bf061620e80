"""What may be fitted in each position of a circuit."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache

from buildplan.circuits.board import Board
from buildplan.circuits.circuit import Circuit, Position
from buildplan.model.parts import RESISTOR, Fit, Part
from buildplan.parts.choices import Choices
from buildplan.parts.drawer import is_stocked
from buildplan.parts.ration import UNCOUNTED, Ration
from buildplan.parts.supply import choices_among, gain_resistor, series_choices, termination
from buildplan.planning.blocks import refusal
from buildplan.planning.gains import gain_choices, gain_lines
from buildplan.planning.stocking import lines_in_range


def choices_for(
    circuit: Circuit, ration: Ration | None = None, bought: Sequence[Part] = ()
) -> dict[str, Choices]:
    """The choices of every tie. `bought` are lines to add to the stock.

    With a `ration`, a stock line is offered only where it lasts for the tie's positions, unless none does.
    """
    spec = circuit.spec
    gains = gain_lines(circuit, ration or Ration.of(spec), bought)
    counted, taken = ration or UNCOUNTED, Counter(map(id, gains.values()))

    @cache
    def offered(kind: str, twins: int, optional: bool) -> Choices:
        if not is_stocked(kind, spec):
            return replace(series_choices(kind, spec), may_omit=optional)
        lines = lines_in_range(kind, spec, bought)
        lasting = [line for line in lines if counted.per_board(line) - taken[id(line)] >= twins]
        if optional and not lasting:
            return Choices.only(Fit())
        if not lines:
            raise refusal(circuit, kind)
        return replace(choices_among(lasting or lines, spec), may_omit=optional)

    def choices_of(position: Position, twins: int) -> Choices:
        if position.duty == "termination":
            return Choices.only(Fit((termination(position.ideal, spec),)))
        if position.tie in gains:
            return gain_choices(gains[position.tie], spec)
        if position.duty == "gain":
            if is_stocked(RESISTOR, spec):
                raise refusal(circuit, RESISTOR)
            return Choices.only(Fit((gain_resistor(position.ideal, spec),)))
        required = (
            position.duty == "compensation" and spec.circuit.compensation == "full" and position.is_needed
        )
        optional = position.empty is not None and not required
        return offered(position.kind, twins if is_stocked(position.kind, spec) else 1, optional)

    return {tie: choices_of(positions[0], len(positions)) for tie, positions in circuit.ties.items()}


def rounded_board(circuit: Circuit, choices: dict[str, Choices]) -> Board:
    """Each ideal value rounded by itself; where only an RC product counts, the nearest product."""
    fits = {}
    for tie, (position, *_) in circuit.ties.items():
        fits[tie] = _rounded(position, choices[tie])
    for timing in circuit.timings:
        resistors, capacitors = choices[timing.resistor], choices[timing.capacitor]
        resistance, capacitance = (circuit.ties[tie][0].ideal for tie in (timing.resistor, timing.capacitor))
        product = resistance * capacitance
        if capacitors.any_between is None:
            near = capacitors.singles_near(capacitance, len(capacitors.singles))
            options = [(resistors.nearest(product / fit.value), fit) for fit in near]
        else:
            fit = resistors.nearest(
                product / capacitors.nearest(product / resistors.nearest(resistance).value).value
            )
            options = [(fit, capacitors.nearest(product / fit.value))]
        fits[timing.resistor], fits[timing.capacitor] = min(
            options, key=lambda option: round(_apart(option[0].value * option[1].value, product), 12)
        )
    return Board.tied(circuit, fits)


def _apart(first: float, second: float) -> float:
    return max(first / second, second / first)


def _rounded(position: Position, choices: Choices) -> Fit:
    if choices.pinned is not None or not position.is_needed:
        return choices.pinned or Fit()
    fit = choices.nearest(position.ideal)
    negligible = (
        position.ideal < fit.value / 2 if position.empty == "link" else position.ideal > fit.value * 2
    )
    return Fit() if choices.may_omit and negligible else fit
