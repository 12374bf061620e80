"""A small drawer, solved whole. The phases of sections that do not load each other add up, and so do the
logarithms of a polyphase network's leaks, so the least worst error is a linear model in whole numbers."""

from itertools import pairwise, product
from math import log, radians, tau

import numpy as np

from buildplan.circuits.circuit import Timing
from buildplan.evaluate.curves import Real, band_grid
from buildplan.model.parts import Fit
from buildplan.parts.choices import Choices
from buildplan.search.allocation.options import Option
from buildplan.search.allocation.picking import Picker
from buildplan.search.allocation.pool import Pool

_MOST_OPTIONS = 400
_WINDOWS = (np.inf, 1.5, 0.8, 0.4)  # in ln(RC) around the ideal: the widest that leaves few enough options
_POINTS = 8  # for each section
_UNIT = 1e-6
_WORK = 0.6


def best_fits(pool: Pool, pairs: bool) -> dict[str, Fit] | None:
    """None where the drawer is too large for this, or nothing was found."""
    problem = pool.problem
    timings = sorted(problem.circuit.timings, key=lambda timing: (timing.path or "", _ideal(pool, timing)))
    groups = _few_options(pool, timings, pairs)
    if not groups or not all(groups):
        return None
    target, picker = problem.spec.target, Picker(pool, groups)
    omegas = tau * band_grid(target.band, _POINTS * len(groups) + 1)
    times = [np.array([_time(option) for option in group]) for group in groups]
    terms = [_terms(timing, np.outer(omegas, row)) for timing, row in zip(timings, times, strict=True)]
    worst = picker.model.new_int_var(-(10**10), 10**10, "")
    for point in range(len(omegas)):
        total = picker.total([_whole(rows[point]) for rows in terms])
        if timings[0].path is None:
            picker.model.add(total <= worst)
        else:
            picker.model.add(total - round(radians(target.angle) / _UNIT) <= worst)
            picker.model.add(round(radians(target.angle) / _UNIT) - total <= worst)
    for first, second in pairwise(range(len(groups))):
        if timings[first].path == timings[second].path:
            signs = [(index == second) - (index == first) for index in range(len(groups))]
            picker.model.add(
                picker.total([_whole(s * np.log(t)) for s, t in zip(signs, times, strict=True)]) >= 0
            )
    picker.model.minimize(worst)
    return picker.solve(_WORK * min(problem.effort, 1))


def _terms(timing: Timing, u: Real) -> Real:
    if timing.path is None:
        return np.log(np.abs(1 - u) / (1 + u) + 1e-9)
    return 2 * np.arctan(u) * (1 if timing.path == "a" else -1)


def _whole(numbers: Real) -> list[int]:
    return list(np.rint(numbers / _UNIT).astype(int).tolist())


def _time(option: Option) -> float:
    resistor, capacitor = option.fits.values()
    return resistor.value * capacitor.value


def _ideal(pool: Pool, timing: Timing) -> float:
    ties = pool.problem.circuit.ties
    return ties[timing.resistor][0].ideal * ties[timing.capacitor][0].ideal


def _few_options(pool: Pool, timings: list[Timing], pairs: bool) -> list[list[Option]]:
    choices, groups = pool.problem.choices, []
    for timing in timings:
        offers = choices[timing.resistor], choices[timing.capacitor]
        if (
            any(offer.any_between for offer in offers)
            or len(offers[0].singles) * len(offers[1].singles) > _MOST_OPTIONS
        ):
            return []
        resistors, capacitors = (_fits(offer, pairs) for offer in offers)
        if len(resistors) * len(capacitors) > _MOST_OPTIONS:
            return []
        ideal = _ideal(pool, timing)
        options = (
            Option(
                {timing.resistor: ohms, timing.capacitor: farads}, abs(log(ohms.value * farads.value / ideal))
            )
            for ohms, farads in product(resistors, capacitors)
        )
        groups.append([option for option in options if not pool.overdrawn(pool.demand(option.fits))])
    for window in _WINDOWS:
        near = [[option for option in group if option.miss <= window] for group in groups]
        if sum(map(len, near)) <= _MOST_OPTIONS:
            return near
    return []


def _fits(choices: Choices, pairs: bool) -> list[Fit]:
    if choices.pinned is not None:
        return [choices.pinned]
    fits = [Fit((part,)) for part in choices.singles]
    if pairs and choices.can_pair:
        found = choices.pairs_between(*choices.span(pairs=True))
        fits += [choices.pair(found, index) for index in range(len(found.value))]
    return fits
