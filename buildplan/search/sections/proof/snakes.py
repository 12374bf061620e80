"""The certificate for all-pass sections. docs/search-rc.md derives it.

The k open sections make a polynomial Q(s) = Π(1 + s/z), whose roots are their poles z, negative in the leading
path. A *snake* is any real polynomial of that degree whose error passes the level at k points of alternating
sign. One that does so at k + 1 points shows that no Q keeps within the level. Two snakes of opposite sign fix
the sign of every such Q wherever their own signs agree, and so trap its roots. Each snake is checked on the
grid as it stands, so nothing depends on an iteration having converged.
"""

import numpy as np
from numba import njit

from buildplan.evaluate.curves import Real
from buildplan.search.sections.linear import eliminate
from buildplan.search.sections.model import Whole
from buildplan.search.sections.proof.peaks import alternating_peaks, keep_highest

DEAD = -1
_FAILED, _LOOSE, _TIGHT = 0, 1, 2
_NOISE = 1e-13  # of a polynomial's value, as a share of the sum of its terms


@njit(cache=True, error_model="numpy")
def _interpolate(grid: Real, fixed: Real, reference: Whole, level: float, matrix: Real, snake: Real) -> bool:
    """The polynomial whose error at the reference is level, −level, level, and so on."""
    degree = len(snake) - 1
    for row in range(degree + 1):
        at = reference[row if row < degree else degree // 2]
        re, im, f = fixed[0, at], fixed[1, at], grid[at]
        if row < degree:
            re, im = im - level * re, -re - level * im
            level = -level
        total = 0.0
        for power in range(degree + 1):
            matrix[row, power] = re
            total += abs(re)
            re, im = -im * f, re * f
        for power in range(degree + 1):
            matrix[row, power] /= total
        matrix[row, degree + 1] = row == degree
    solved = eliminate(matrix, degree + 1, degree + 2)
    for power in range(degree + 1):
        snake[power] = matrix[power, degree + 1]
    return solved


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _sweep(grid: Real, fixed: Real, snake: Real, work: Real, errors: Real) -> bool:
    """Fill in the error. False where it turns past 180°: such a snake is sound, but loose."""
    real, imag = work[0], work[1]
    for point in range(len(grid)):
        real[point], imag[point] = 0.0, 0.0
    for power in range(len(snake) - 1, -1, -1):
        term = snake[power]
        for point in range(len(grid)):
            real[point], imag[point] = term - imag[point] * grid[point], real[point] * grid[point]
    turned = 0
    for point in range(len(grid)):
        re = real[point] * fixed[0, point] - imag[point] * fixed[1, point]
        errors[point] = (real[point] * fixed[1, point] + imag[point] * fixed[0, point]) / abs(re)
        turned += re < 0
    return turned == 0


@njit(cache=True, error_model="numpy")
def _grow(grid: Real, fixed: Real, level: float, whole: Whole, snake: Real, matrix: Real, work: Real) -> int:
    """From the reference in `whole[0]`, look for the snake whose first peak has the sign of `level`.

    Where the reference cannot bear the level, a lower one leads to a better reference.
    """
    degree, sure = len(snake) - 1, abs(level) * (1 + 1e-6) + 1e-12
    reference, peaks, errors, trial = whole[0], whole[1], work[2, : len(grid)], work[3, : degree + 1]
    status, share, step = _FAILED, 1.0, 1.0
    for _ in range(60):
        if not _interpolate(
            grid, fixed, reference, level / abs(level) * sure * share * 1.0001, matrix, trial
        ):
            break
        is_smooth = _sweep(grid, fixed, trial, work, errors)
        count = alternating_peaks(errors, sure, peaks)
        if count > degree:
            return DEAD
        is_snake = count == degree and (errors[peaks[0]] > 0) == (level > 0)
        if is_snake and (is_smooth or status != _TIGHT):
            status = _TIGHT if is_smooth else _LOOSE
            for power in range(degree + 1):
                snake[power] = trial[power]
        if is_smooth and not is_snake:
            count = alternating_peaks(errors, sure * share, peaks)
            count = keep_highest(errors, peaks, count, degree + 1)
        first = int(count > 0 and (errors[peaks[0]] > 0) != (level > 0))
        if not is_smooth or count - first < degree:
            if step < 0.02:
                break
            share, step = share - 0.6 * step, 0.4 * step
            continue
        highest = 0.0
        for index in range(degree):
            reference[index] = peaks[first + index]
            highest = abs(errors[reference[index]]) if abs(errors[reference[index]]) > highest else highest
        if is_snake and highest < 1.01 * sure:
            break
        step = 1.5 * step if share + 1.5 * step < 1 else 1 - share
        share += step
        step = step if step > 0.1 else 0.1
    return status


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _value(snake: Real, z: float) -> tuple[float, float, float]:
    """Q(−z), its slope against z, and the sum of its terms' sizes."""
    value, slope, size = 0.0, 0.0, 0.0
    for power in range(len(snake) - 1, -1, -1):
        slope = -slope * z - value
        value = snake[power] - value * z
        size = abs(snake[power]) + size * abs(z)
    return value, slope, size


@njit(cache=True, error_model="numpy")
def _root(snake: Real, low: float, high: float, at_low: float, at_high: float) -> float:
    z = low + (high - low) * at_low / (at_low - at_high)
    for _ in range(12):
        value, slope, _size = _value(snake, z)
        if abs(value) < 1e-8 * abs(slope * z):
            break
        low, high = (z, high) if (value > 0) == (at_low > 0) else (low, z)
        z -= value / slope
        z = z if low < z < high else (low + high) / 2
    return z


@njit(cache=True, error_model="numpy")
def _sign_at(upper: Real, lower: Real, z: float) -> int:
    """The sign that every Q within the level has at −z; 0 where the snakes leave it open."""
    first, _, first_size = _value(upper, z)
    second, _, second_size = _value(lower, z)
    if (first > 0) != (second > 0) or abs(first) < _NOISE * first_size or abs(second) < _NOISE * second_size:
        return 0
    mirrored, other = _value(upper, -z)[0], _value(lower, -z)[0]
    cross = mirrored * second - other * first
    noise = first_size * (abs(second) + abs(other)) + second_size * (abs(first) + abs(mirrored))
    if not abs(cross) > _NOISE * noise:
        return 0
    return 1 if (cross * z > 0) == (first > 0) else -1


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def _trap(snakes: Real, scan: Real, work: Real, traps: Real) -> int:
    """Intervals that each hold a root. One whose ends are reversed passes through infinity."""
    degree, probes, count = snakes.shape[1] - 1, work[2], 0
    for side in range(2):
        values = work[side]
        for point in range(len(scan)):
            values[point] = 0.0
        for power in range(degree, -1, -1):
            term = snakes[side, power]
            for point in range(len(scan)):
                values[point] = term - values[point] * scan[point]
    for point in range(len(scan)):
        start = count
        if point == 0 or point == len(scan) - 1 or scan[point - 1] * scan[point + 1] < 0:
            probes[count] = scan[point]
            count += 1
        if point + 1 == len(scan) or scan[point] * scan[point + 1] < 0:
            continue
        for side in range(2):
            if (work[side, point] > 0) != (work[side, point + 1] > 0) and count + 8 < len(probes):
                z = _root(
                    snakes[side], scan[point], scan[point + 1], work[side, point], work[side, point + 1]
                )
                probes[count], probes[count + 1] = z - 1e-7 * abs(z), z + 1e-7 * abs(z)
                count += 2
        for index in range(start, count):
            while index > 0 and probes[index] < probes[index - 1]:
                probes[index], probes[index - 1] = probes[index - 1], probes[index]
                index -= 1
    found, first, last, first_at, last_at = 0, 0, 0, 0.0, 0.0
    for index in range(count):
        sign = _sign_at(snakes[0], snakes[1], probes[index])
        if sign * last < 0:
            if found == degree:
                return DEAD
            traps[found, 0], traps[found, 1] = last_at, probes[index]
            found += 1
        if sign != 0:
            first, first_at = (sign, probes[index]) if first == 0 else (first, first_at)
            last, last_at = sign, probes[index]
    if first != 0 and (degree - found) % 2:
        traps[found, 0], traps[found, 1] = last_at, first_at
        found += 1
    return found


@njit(cache=True, error_model="numpy", fastmath={"contract"})
def trap_poles(
    grid: Real, base: Real, scan: Real, level: float, poles: Real, hints: Whole, traps: Real, counts: Whole
) -> None:
    """For each node's fixed `poles`: DEAD, or a count of disjoint `traps` that each hold an open pole.

    `hints` [node, 2, k + 1] brings the references of the parent's snakes, and takes those of the node's.
    """
    degree, points = traps.shape[1], len(grid)
    fixed, work = np.empty((2, points)), np.empty((4, points + len(scan)))
    snakes, matrix = np.empty((2, degree + 1)), np.empty((degree + 1, degree + 2))
    whole = np.empty((4, points), np.int64)
    real, imag, status = fixed[0], fixed[1], np.empty(2, np.int64)
    for node in range(len(poles)):
        for point in range(points):
            real[point], imag[point] = base[0, point], base[1, point]
        for section in range(poles.shape[1]):
            one = 1 / (1 + 1 / abs(poles[node, section]))
            slope = one / poles[node, section]
            for point in range(points):
                re, im, u = real[point], imag[point], slope * grid[point]
                real[point], imag[point] = re * one - im * u, im * one + re * u
        status[0], status[1] = _FAILED, _FAILED
        for attempt in range(8):
            side = attempt % 2
            if status[side] == _TIGHT or status[1 - side] == DEAD:
                continue
            for index in range(degree):
                if attempt < 4:  # the parent's snakes, less an end
                    whole[0, index] = hints[node, (side + attempt // 2) % 2, index + attempt // 2]
                elif status[1 - side] == _TIGHT:
                    whole[0, index] = whole[3 - side, index]
                else:
                    whole[0, index] = (
                        (index + (attempt < 6) / 2) * (points - 1) / (degree - (attempt >= 6) / 2)
                    )
            outcome = _grow(grid, fixed, level * (1 - 2 * side), whole, snakes[side], matrix, work)
            status[side] = status[side] if outcome == _FAILED else outcome
            for index in range(degree if outcome == _TIGHT else 0):
                whole[2 + side, index] = whole[0, index]
            if outcome == DEAD:
                break
        weakest = status[0] if status[0] < status[1] else status[1]
        counts[node] = _trap(snakes, scan, work, traps[node]) if weakest > _FAILED else weakest
        for side in range(2):
            for index in range(degree if status[side] == _TIGHT else 0):
                hints[node, side, index] = whole[2 + side, index]
