"""First-order sections made from a tapped coil whose halves do not couple perfectly.

Its leakage inductance makes such a section a second-order one, with a surplus pole far above its own. The
other poles can move to absorb nearly all of that pole's lag.
"""

from dataclasses import replace
from math import exp, sqrt, tau

import numpy as np
from numpy.typing import NDArray

from buildplan.circuits.topologies.common.sections import Chains, Section

_STEP = 1e-6
_ROUNDS = 40


def leakage(coupling: float) -> float:
    """The coil's leakage inductance over its series-aiding inductance."""
    return (1 - coupling) / (1 + coupling)


def as_wound(section: Section, coupling: float) -> Section:
    """What a first-order section becomes with such a coil."""
    if section.m is not None or coupling == 1:
        return section
    m = 1 / sqrt(leakage(coupling))
    return Section(section.frequency * m, m)


def absorb(chains: Chains, coupling: float, band: tuple[float, float]) -> Chains:
    """The sections that, as wound, come nearest to the phase difference of `chains` (Gauss–Newton)."""
    sections = [section for chain in chains.values() for section in chain]
    if all(as_wound(section, coupling) == section for section in sections):
        return chains
    shifts = np.zeros(sum(1 if section.m is None else 2 for section in sections))
    # Crowded at the band's edges, so that least squares comes close to minimax.
    spacing = (1 - np.cos(np.linspace(0, np.pi, 4 * len(shifts) + 8))) / 2
    omegas = tau * band[0] * (band[1] / band[0]) ** spacing
    wanted = _difference(chains, 1.0, omegas)

    def miss(trial: NDArray) -> NDArray:
        return _difference(_shifted(chains, trial), coupling, omegas) - wanted

    for _ in range(_ROUNDS):
        residual = miss(shifts)
        slopes = [
            (miss(shifts + step) - miss(shifts - step)) / (2 * _STEP) for step in _STEP * np.eye(len(shifts))
        ]
        move = np.linalg.lstsq(np.transpose(slopes), -residual, rcond=1e-8)[0]
        move /= max(1.0, 2 * np.abs(move).max())
        trials = (shifts + move / 2**halvings for halvings in range(6))
        enough = 0.999 * np.linalg.norm(residual)
        better = next((trial for trial in trials if np.linalg.norm(miss(trial)) < enough), None)
        if better is None:
            break
        shifts = better
    return _shifted(chains, shifts)


def _shifted(chains: Chains, shifts: NDArray) -> Chains:
    """Each section's frequency, then its m, times e to the next shift."""
    factors = map(exp, shifts)
    return {
        path: [
            replace(
                section,
                frequency=section.frequency * next(factors),
                m=section.m and section.m * next(factors),
            )
            for section in chain
        ]
        for path, chain in chains.items()
    }


def _difference(chains: Chains, coupling: float, omegas: NDArray) -> NDArray:
    total = np.zeros_like(omegas)
    for path, sign in (("a", 1), ("b", -1)):
        for section in chains[path]:
            total += sign * as_wound(section, coupling).half_lag(omegas)
    return total
