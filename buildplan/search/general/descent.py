"""Bounded Levenberg-Marquardt on a p-norm of error and imbalance, with loss and return loss as penalties.

The cost is ln‖r‖ + Σ penalty². Residuals are laid out in three runs over the frequencies: error,
imbalance, penalty. Where the norm is `circular`, the first run is the size of both, and the second is zero.
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from buildplan.circuits.solver.lanes import LANES, execute

Real = NDArray[np.float64]
Indices = NDArray[np.int64]

_PENALTY_WIDTH = 0.06  # the share by which a limit is passed, at one frequency, for a factor e in cost
_LONGEST_STEP = 0.5
_DONE = 2e-4  # a step that gains less in ln(cost) ends the descent
_OPTIONS = {
    "fastmath": {"reassoc", "contract", "nsz", "arcp"},
    "error_model": "numpy",
    "no_cfunc_wrapper": True,
}
_kernel = njit(no_cpython_wrapper=True, **_OPTIONS)  # never called from Python, which saves compile time


class Machine(NamedTuple):
    """A program whose inputs are f, √f, a seed for each signal, the coordinates and the traits."""

    code: NDArray[np.int32]
    stops: Indices
    outputs: (
        Indices  # the deviation, the signals, then the gradients of the deviation and of the seeded signals
    )
    registers: Real  # [block of frequencies, register, real or imaginary, lane]
    logarithmic: NDArray[np.bool_]
    signals: int  # a, b and the reflections


class Limits(NamedTuple):
    low: Real
    high: Real
    least_level: float
    level_unit: float  # the share of level that counts as passing the limit by 100%
    most_reflection: float
    margin: float  # kept from the limits, for what lies between the frequencies and for later rounding
    circular: bool


@_kernel
def _residuals(machine: Machine, limits: Limits, point: Real, traits: Real, out: Real) -> None:
    """Run the program forwards, and leave the seeds that give the penalties' gradients."""
    first, count, outputs = 2 + machine.signals, len(out) // 3, machine.outputs
    registers = machine.registers
    for index in range(len(point) + len(traits)):
        if index >= len(point):
            value = traits[index - len(point)]
        else:
            value = np.exp(point[index]) if machine.logarithmic[index] else point[index]
        if registers[0, first + index, 0, 0] != value:
            for block in range(len(registers)):
                for lane in range(LANES):
                    registers[block, first + index, 0, lane] = value
    for block in range(len(registers)):
        execute(machine.code, np.int64(0), machine.stops[0], registers[block].reshape(-1))
        for lane in range(LANES):
            at = block * LANES + lane
            level, error = registers[block, outputs[0], 0, lane], registers[block, outputs[0], 1, lane]
            out[at] = np.sqrt(error * error + level * level) if limits.circular else error
            out[count + at] = 0.0 if limits.circular else level
            out[2 * count + at] = 0.0
        for signal in range(machine.signals):
            for lane in range(LANES):
                real, imaginary = (
                    registers[block, outputs[1 + signal], 0, lane],
                    registers[block, outputs[1 + signal], 1, lane],
                )
                size = np.sqrt(real * real + imaginary * imaginary) + 1e-30
                if signal < 2:
                    excess = (limits.least_level / size - 1) / limits.level_unit
                    slope = -limits.least_level / (size * size * limits.level_unit)
                else:
                    excess, slope = size / limits.most_reflection - 1, 1 / limits.most_reflection
                penalty = max(excess + limits.margin, 0.0) / _PENALTY_WIDTH
                out[2 * count + block * LANES + lane] += penalty * penalty
                factor = penalty * slope / (_PENALTY_WIDTH * size)
                registers[block, 2 + signal, 0, lane] = factor * real
                registers[block, 2 + signal, 1, lane] = -factor * imaginary
    for at in range(2 * count, 3 * count):
        out[at] = np.sqrt(out[at])


@_kernel
def _jacobian(
    machine: Machine, limits: Limits, point: Real, free: Indices, residuals: Real, out: Real
) -> None:
    """[free coordinate, residual], at the point that was run last."""
    count, registers = len(residuals) // 3, machine.registers
    penalised = False
    for at in range(2 * count, 3 * count):
        penalised |= residuals[at] > 0
    for block in range(len(registers)):
        execute(
            machine.code, machine.stops[0], machine.stops[2 if penalised else 1], registers[block].reshape(-1)
        )
        for row in range(len(free)):
            index = free[row]
            chain = np.exp(point[index]) if machine.logarithmic[index] else 1.0
            of_deviation = machine.outputs[1 + machine.signals + index]
            of_penalty = machine.outputs[1 + machine.signals + len(point) + index]
            for lane in range(LANES):
                at = block * LANES + lane
                level, error = (
                    chain * registers[block, of_deviation, 0, lane],
                    chain * registers[block, of_deviation, 1, lane],
                )
                if limits.circular:
                    x = registers[block, machine.outputs[0], 0, lane] / (residuals[at] + 1e-30)
                    y = registers[block, machine.outputs[0], 1, lane] / (residuals[at] + 1e-30)
                    error, level = x * level + y * error, x * error - y * level
                out[row, at], out[row, count + at] = error, level
                penalty = residuals[2 * count + at]
                out[row, 2 * count + at] = (
                    chain * registers[block, of_penalty, 0, lane] / penalty if penalty > 0 else 0.0
                )


@_kernel
def _cost(residuals: Real, power: int, shares: Real) -> tuple[float, float]:
    """The cost and the norm. Leaves (|r|/norm)^(power − 2) in `shares`; the power is a power of two."""
    count = len(residuals) // 3
    peak, total, penalties = 1e-30, 0.0, 0.0
    for at in range(2 * count):
        peak = max(peak, abs(residuals[at]))
    for at in range(2 * count):
        shares[at] = (residuals[at] / peak) ** 2 + 1e-4
    reached = 2
    while reached < power:
        for at in range(2 * count):
            shares[at] *= shares[at]
        reached *= 2
    for at in range(2 * count):
        total += shares[at]
    norm = peak * total ** (1 / power)
    for at in range(2 * count):
        shares[at] *= (norm / peak) ** 2 / (total * ((residuals[at] / peak) ** 2 + 1e-4))
    for at in range(2 * count, 3 * count):
        penalties += residuals[at] ** 2
    cost = np.log(norm) + penalties
    return (cost if cost < 1e300 else np.inf), norm


@_kernel
def _factor(hessian: Real, damping: float, held: NDArray[np.bool_], lower: Real) -> None:
    """Cholesky's factor of the damped matrix, with reciprocals on the diagonal. Held coordinates drop out."""
    for row in range(len(held)):
        for column in range(row + 1):
            total = hessian[row, column]
            for inner in range(column):
                total -= lower[row, inner] * lower[column, inner]
            if held[row]:
                lower[row, column] = 0.0
            elif column < row:
                lower[row, column] = total * lower[column, column]
            else:
                lower[row, row] = 1 / np.sqrt(max(total, 0.0) + damping)


@_kernel
def _substitute(lower: Real, vector: Real) -> None:
    for row in range(len(vector)):
        total = vector[row]
        for inner in range(row):
            total -= lower[row, inner] * vector[inner]
        vector[row] = total * lower[row, row]
    for row in range(len(vector) - 1, -1, -1):
        vector[row] *= lower[row, row]
        for inner in range(row):
            vector[inner] -= lower[row, inner] * vector[row]


@_kernel
def _project(jacobian: Real, vector: Real, out: Real) -> None:
    for row in range(len(out)):
        total = 0.0
        for at in range(len(vector)):
            total += jacobian[row, at] * vector[at]
        out[row] = total


@_kernel
def _bounded_step(
    hessian: Real,
    gradient: Real,
    damping: float,
    room: Real,
    held: NDArray[np.bool_],
    lower: Real,
    step: Real,
) -> None:
    """The damped Newton step; coordinates that would leave their `room` are held at its edge."""
    size = len(step)
    edge = np.zeros(size)
    for row in range(size):
        held[row] = room[0 if gradient[row] > 0 else 1, row] == 0
    for _ in range(4):
        _factor(hessian, damping, held, lower)
        for row in range(size):
            step[row] = -gradient[row]
        for column in range(size):
            if edge[column] != 0:
                for row in range(size):
                    step[row] -= hessian[max(row, column), min(row, column)] * edge[column]
        _substitute(lower, step)
        inside = True
        for row in range(size):
            if held[row]:
                step[row] = edge[row]
            elif not room[0, row] <= step[row] <= room[1, row]:
                step[row] = edge[row] = min(max(step[row], room[0, row]), room[1, row])
                held[row], inside = True, False
        if inside:
            break


@_kernel
def _descend(
    machine: Machine,
    limits: Limits,
    point: Real,
    traits: Real,
    free: Indices,
    aim: Real,
    power: int,
    steps: int,
) -> float:
    """Bring the residuals nearer to `aim`. Returns the cost."""
    size, rows = len(free), len(aim)
    count = rows // 3
    raw, residuals, tried, weights, pull = (
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
        np.empty(rows),
    )
    jacobian, hessian, lower = np.empty((size, rows)), np.empty((size, size)), np.zeros((size, size))
    gradient, plain, step, correction = np.empty(size), np.empty(size), np.empty(size), np.empty(size)
    room, held, trial = np.empty((2, size)), np.empty(size, np.bool_), point.copy()
    _residuals(machine, limits, point, traits, raw)
    for at in range(rows):
        residuals[at] = raw[at] - aim[at]
    cost, norm = _cost(residuals, power, weights)
    caution = 0.1
    for _ in range(steps if size else 0):
        _jacobian(machine, limits, point, free, raw, jacobian)
        # Newton's equations for ½‖r‖², whose full step would end a consistent problem at once.
        for at in range(rows):
            pull[at] = weights[at] * residuals[at] if at < 2 * count else 0.0
        _project(jacobian, pull, plain)
        for at in range(2 * count, rows):
            weights[at] = 2 * norm * norm
            pull[at] = weights[at] * residuals[at]
        _project(jacobian, pull, gradient)
        for at in range(count):
            weights[count + at] = weights[at] if limits.circular else (power - 1) * weights[count + at]
            weights[at] *= power - 1
        for row in range(size):
            for at in range(rows):
                pull[at] = weights[at] * jacobian[row, at]
            _project(jacobian, pull, hessian[row, : row + 1])
            for column in range(row + 1):
                hessian[row, column] -= (power - 2) * plain[row] * plain[column] / (norm * norm)
            room[0, row] = max(min(limits.low[free[row]] - point[free[row]], 0.0), -_LONGEST_STEP)
            room[1, row] = min(max(limits.high[free[row]] - point[free[row]], 0.0), _LONGEST_STEP)
        new_cost, new_norm = np.inf, norm
        for _ in range(6):
            _bounded_step(hessian, gradient, caution * norm, room, held, lower, step)
            for attempt in range(2):
                for row in range(size):
                    trial[free[row]] = point[free[row]] + step[row]
                _residuals(machine, limits, trial, traits, raw)
                for at in range(rows):
                    tried[at] = raw[at] - aim[at]
                new_cost, new_norm = _cost(tried, power, pull)
                if new_cost < cost or attempt == 1:
                    break
                # The valleys are narrow and curved: take back what the linear model did not foresee.
                for at in range(rows):
                    tried[at] -= residuals[at]
                for row in range(size):
                    for at in range(rows):
                        tried[at] -= jacobian[row, at] * step[row]
                for at in range(rows):
                    tried[at] *= weights[at]
                _project(jacobian, tried, correction)
                _substitute(lower, correction)
                for row in range(size):
                    step[row] = min(max(step[row] - correction[row], room[0, row]), room[1, row])
            if new_cost < cost:
                break
            caution *= 6
        if not new_cost < cost:
            break
        gain, cost, norm = cost - new_cost, new_cost, new_norm
        caution /= 3
        for row in range(size):
            point[free[row]] = trial[free[row]]
        for at in range(rows):
            residuals[at], weights[at] = tried[at], pull[at]
        if gain < _DONE:
            break
    return cost


@njit(cache=True, nogil=True, **_OPTIONS)
def descend_all(
    machine: Machine,
    limits: Limits,
    schedule: Indices,
    points: Real,
    traits: Real,
    free: NDArray[np.bool_],
    parents: Real,
    parent_traits: Real,
) -> tuple[Real, Real]:
    """See `Relaxation.descend`."""
    rows = 3 * LANES * len(machine.registers)
    costs, aim, nothing = np.empty(len(points)), np.empty(rows), np.zeros(rows)
    chosen, size = np.empty(points.shape[1], np.int64), 0
    for index in range(len(free)):
        chosen[size] = index
        size += free[index]
    best = 0
    for number in range(len(points)):
        for stage in range(len(schedule)):
            regain = stage == 0 and len(parents) > 0
            if regain:
                _residuals(machine, limits, parents[number], parent_traits[number], aim)
            power, steps = schedule[stage, 0], schedule[stage, 1]
            target = aim if regain else nothing
            costs[number] = _descend(
                machine, limits, points[number], traits[number], chosen[:size], target, power, steps
            )
        best = number if costs[number] < costs[best] else best
    jacobian, effects = np.empty((size, rows)), np.zeros(points.shape[1])
    _residuals(machine, limits, points[best], traits[best], aim)
    _jacobian(machine, limits, points[best], chosen[:size], aim, jacobian)
    for row in range(size):
        for at in range(2 * rows // 3):
            effects[chosen[row]] = max(effects[chosen[row]], abs(jacobian[row, at]))
    return costs, effects
