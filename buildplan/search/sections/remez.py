"""The kernel of the beam: with some sections fixed, move the others to the least worst error (Remez).

A curve is two rows whose ratio is the level. A reference is the grid points at which the error is made to
alternate, one more than there are moving sections. Plain loops keep the first compile short.
"""

from math import exp, inf

import numpy as np
from numba import njit

from buildplan.evaluate.curves import Real
from buildplan.search.sections.linear import eliminate
from buildplan.search.sections.model import Flags, Whole
from buildplan.search.sections.peaks import alternating_peaks, keep_highest

_ROUNDS = 30
_LONGEST_STEP = 0.8
_LEVELLED = 1.0005


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _add_section(curve: Real, grid: Real, time: float, sign: float) -> None:
    tau = exp(time)
    one = 1 / (1 + tau)  # scaled, so that 32 sections do not overflow
    real, imag = curve[0], curve[1]
    if sign == 0:
        for point in range(len(grid)):
            real[point] *= one + one * tau * grid[point]
            imag[point] *= one - one * tau * grid[point]
    else:
        slope = sign * one * tau
        for point in range(len(grid)):
            re, im, u = real[point], imag[point], slope * grid[point]
            real[point], imag[point] = re * one - im * u, im * one + re * u


@njit(cache=True, error_model="numpy")
def _level_at(row: Real, f: float, re: float, im: float, taus: Real, signs: Real, count: int) -> float:
    """The level at one frequency; `row` gets its slope against each of `count` sections' times."""
    for index in range(count):
        u = taus[index] * f
        if signs[index] == 0:
            im *= (1 - u + 1e-18) / (1 + u)
            row[index] = -2 * u / ((1 - u + 1e-18) * (1 + u))
        else:
            u *= signs[index]
            re, im = re - im * u, im + re * u
            row[index] = u / (1 + u * u)
    re = re if re > 0.05 * abs(im) else 0.05 * abs(im)
    level = im / re
    for index in range(count):
        row[index] *= level if signs[index] == 0 else 1 + level * level
    return level


@njit(cache=True, error_model="numpy")
def settle(
    grid: Real,
    base: Real,
    signs: Real,
    times: Real,
    moving: Flags,
    references: Whole,
    bounds: Real,
    worst: Real,
) -> None:
    """Level each design in place. `worst` comes in as the level above which it is of no interest.

    A section that runs into its bounds, [design, 2, section], stops moving.
    """
    order, points = len(signs), len(grid)
    fixed, curve, levels = np.empty((2, points)), np.empty((2, points)), np.empty(points)
    matrix, work = np.empty((order + 1, order + 2)), np.empty((3, order))
    x, taus, turns = work[0], work[1], work[2]
    whole = np.empty((3, points), np.int64)
    free, reference, peaks = whole[0], whole[1], whole[2]
    for design in range(len(times)):
        cutoff, best, count = worst[design], inf, -1
        for index in range(order + 1):
            reference[index] = references[design, index]
        for section in range(order):
            x[section] = times[design, section]
        height = 0.0
        for attempt in range(_ROUNDS):
            if count < 0:
                count = 0
                for point in range(points):
                    fixed[0, point], fixed[1, point] = base[0, point], base[1, point]
                for section in range(order):
                    if moving[design, section]:
                        free[count], turns[count] = section, signs[section]
                        count += 1
                    else:
                        _add_section(fixed, grid, x[section], signs[section])
                if signs[0] == 0:  # only the moving stages' part of the error can alternate
                    for point in range(points):
                        fixed[1, point] = abs(fixed[1, point])
            for index in range(count):
                taus[index] = exp(x[free[index]])
            for row in range(count + 1):
                at = reference[row]
                level = _level_at(matrix[row], grid[at], fixed[0, at], fixed[1, at], taus, turns, count)
                matrix[row, count], matrix[row, count + 1] = 1 - 2 * (row & 1), -level
            solved = eliminate(matrix, count + 1, count + 2)
            step, stuck = 0.0, -1
            if solved:
                height = abs(matrix[count, count + 1])
                for index in range(count):
                    step = abs(matrix[index, count + 1]) if abs(matrix[index, count + 1]) > step else step
                for index in range(count):
                    section = free[index]
                    wanted = x[section] + matrix[index, count + 1] * (
                        _LONGEST_STEP / step if step > _LONGEST_STEP else 1
                    )
                    low, high = bounds[design, 0, section], bounds[design, 1, section]
                    allowed = low if wanted < low else high if wanted > high else wanted
                    if allowed != wanted:
                        step = step if step > _LONGEST_STEP else _LONGEST_STEP
                        stuck = index if allowed == x[section] else stuck
                    x[section] = allowed
                if stuck < 0 and step * step > 0.3 * height + 1e-15 and attempt % 6 < 5:
                    continue
                if stuck < 0 and height > 1.02 * cutoff:
                    break
            for point in range(points):
                curve[0, point], curve[1, point] = fixed[0, point], fixed[1, point]
            for index in range(count):
                _add_section(curve, grid, x[free[index]], turns[index])
            for point in range(points):
                floor = 0.01 * abs(curve[1, point]) + 1e-300  # keeps errors past 180° large
                levels[point] = curve[1, point] / (curve[0, point] if curve[0, point] > floor else floor)
            peak = 0.0
            for point in range(points):
                peak = abs(levels[point]) if abs(levels[point]) > peak else peak
            if stuck >= 0:
                moving[design, free[stuck]] = False
                if abs(levels[reference[0]]) < abs(levels[reference[count]]):
                    for index in range(count):
                        reference[index] = reference[index + 1]
            done = not solved or count == 0 or (stuck < 0 and peak <= _LEVELLED * height + 1e-15)
            size = count + (stuck < 0)
            if not done and keep_highest(levels, peaks, alternating_peaks(levels, 0.0, peaks), size) == size:
                for index in range(size):
                    reference[index] = peaks[index]
            if peak < best or stuck >= 0:
                best = peak
                for section in range(order):
                    times[design, section] = x[section]
                for index in range(order + 1):
                    references[design, index] = reference[index]
            elif attempt > 10:
                break
            if done:
                break
            if stuck >= 0:
                count = -1
        worst[design] = best
