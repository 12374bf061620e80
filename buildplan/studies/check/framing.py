"""The empty circuit that suits a table, and the ideal network against which it is judged."""

from dataclasses import replace
from math import exp, log
from statistics import median

import numpy as np

from buildplan.circuits.circuit import Circuit
from buildplan.circuits.registry import topology
from buildplan.evaluate.curves import band_grid, suppression_db
from buildplan.ideal import design, response
from buildplan.model.ideal import Ideal
from buildplan.model.parts import CAPACITOR, COILS
from buildplan.planning import prepare
from buildplan.spec.load import respec
from buildplan.spec.settings import Spec
from buildplan.studies.check.outline import Outline

_USUAL_IMPEDANCES = (50.0, 75.0, 100.0, 150.0, 200.0, 300.0, 450.0, 600.0, 1000.0)
_NEAR = 1.12
_OUT_OF_THE_WAY = 1e6  # times the band's top


def frame(outline: Outline, spec: Spec) -> tuple[Ideal, Circuit]:
    """Its paths are as long as the table's."""
    ideal, circuit = prepare(respec(spec, outline.settings()))
    useful = useful_order(outline)
    if useful == outline.order:
        return ideal, circuit
    uneven = _uneven_ideal(outline, circuit.spec, useful)
    return uneven, topology(outline.topology).build(uneven, circuit.spec)


def useful_order(outline: Outline) -> int:
    """The poles of a good design alternate between the paths, from a upwards. Any others only do harm."""
    a, b = outline.poles("a"), outline.poles("b")
    return outline.poles(None) or min(2 * a, 2 * b + 1)


def _uneven_ideal(outline: Outline, spec: Spec, useful: int) -> Ideal:
    """The best of the useful order, with the surplus poles far above the band."""
    target = spec.target
    best = design(replace(target, order=max(useful, 1), approximation="tchebycheff", points=None))
    far = _OUT_OF_THE_WAY * target.band[1]
    poles = {
        path: (*best.poles_hz[path], *(far * (1 + n) for n in range(outline.order)))[: outline.poles(path)]
        for path in "ab"
    }
    ideal = replace(best, order=outline.order, poles_hz=poles)
    errors = np.abs(response.error_deg(ideal, band_grid(target.band, 2001)))
    worst = max(float(errors.max()), best.worst_error_deg)
    suppression = float(suppression_db(np.exp(1j * np.radians([worst])))[0])
    return replace(ideal, worst_error_deg=worst, suppression_db=suppression)


def impedance_of(outline: Outline, circuit: Circuit, values: dict[str, float]) -> float:
    """The R0 that an LC design was made for, from the value in each of its positions."""
    settings = circuit.spec.circuit
    loads = [
        entry.values[0] for entry in outline.terminations if entry.role.lower() == "load" and entry.values
    ]
    if len(set(loads)) == 1:
        return loads[0] / settings.eta
    tuning = [position for position in circuit.positions if position.duty == "tuning"]
    coils, capacitors = (
        [log(values[position.name] / position.ideal) for position in tuning if position.kind in kinds]
        for kinds in (COILS, (CAPACITOR,))
    )
    # A median, so that one slip does not move it.
    levels = [(coil - capacitor) / 2 for coil, capacitor in zip(coils, capacitors, strict=False)]
    if outline.topology != "lattice" and coils:
        levels = [*coils, *(-capacitor for capacitor in capacitors)]
    arms = [log(values[position.name] / position.ideal) for position in tuning if position.role == "Rx"]
    level = settings.impedance * exp(median(arms or levels or [0.0]))
    if 1 / _NEAR**2 < level / settings.impedance < _NEAR**2:
        return settings.impedance
    usual = min(_USUAL_IMPEDANCES, key=lambda ohms: abs(log(ohms / level)))
    return usual if 1 / _NEAR < usual / level < _NEAR else float(f"{level:.2g}")
