"""What may be fitted in each position of a circuit."""

from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.circuits.circuit import Circuit, Position
from buildplan.model.parts import Fit
from buildplan.parts.choices import Choices
from buildplan.parts.supply import gain_resistor, series_choices, termination
from buildplan.planning.preparing import is_needed


def choices_for(circuit: Circuit) -> dict[str, Choices]:
    """The choices of every tie."""
    spec = circuit.spec
    searched = {
        position.kind for position in circuit.positions if position.duty in ("tuning", "compensation")
    }
    offered = {kind: series_choices(kind, spec) for kind in sorted(searched)}
    optional = {kind: replace(choices, may_omit=True) for kind, choices in offered.items()}

    def choices_of(position: Position) -> Choices:
        if position.duty == "termination":
            return Choices.only(Fit((termination(position.ideal, spec),)))
        if position.duty == "gain":
            return Choices.only(Fit((gain_resistor(position.ideal, spec),)))
        required = (
            position.duty == "compensation" and spec.circuit.compensation == "full" and is_needed(position)
        )
        return (offered if position.empty is None or required else optional)[position.kind]

    return {tie: choices_of(positions[0]) for tie, positions in circuit.ties.items()}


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
    if not is_needed(position):
        return choices.pinned or Fit()
    fit = choices.nearest(position.ideal)
    negligible = (
        position.ideal < fit.value / 2 if position.empty == "link" else position.ideal > fit.value * 2
    )
    return Fit() if choices.may_omit and negligible else fit
