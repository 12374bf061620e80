"""The network for a function y(x) that the user gives, and the landmarks of its error curve."""

import math
from collections.abc import Callable
from fractions import Fraction
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from buildplan.errors import InputError
from buildplan.ideal import response, synthesis
from buildplan.ideal.bisection import crossing
from buildplan.ideal.deviation import Deviation
from buildplan.ideal.polynomials import value_at
from buildplan.ideal.shape import Shape
from buildplan.model.ideal import Ideal
from buildplan.spec.settings import Target

# The phase comes from the poles, so smaller errors and slopes are rounding noise.
NOISE_DEG = 1e-10
# How closely the poles must give y back.
ACCURACY_DEG = 1e-6

Curve = Callable[[ArrayLike], NDArray[np.float64]]


def shape(function: synthesis.Function, target: Target) -> Shape:
    poles, pairs = synthesis.synthesise(function, target.centre)
    # Only what the response needs; the figures follow from it.
    network = Ideal(
        order=function.order,
        worst_error_deg=math.nan,
        suppression_db=math.nan,
        poles_hz=poles,
        complex_pairs=pairs,
        band_hz=target.band,
        angle_deg=target.angle,
    )
    _verify(network, function, target.centre)
    grid = _grid(network)
    _refuse_swapped_paths(network, grid)
    error_free, errors = _landmarks(network, grid)
    warnings = []
    if function.order < function.written_order:
        warnings.append(f"{synthesis.KEYS} share a factor. It was cancelled, leaving order {function.order}.")
    if max(map(abs, errors.values())) < NOISE_DEG:
        warnings.append(f"The error is too small to compute, and is given as {NOISE_DEG:g}°.")
        errors[target.band[0]] = math.copysign(NOISE_DEG, errors[target.band[0]])
    return Shape(
        poles=poles,
        pairs=pairs,
        error_free=error_free,
        extremes=tuple((frequency, Deviation.from_degrees(error)) for frequency, error in errors.items()),
        warnings=tuple(warnings),
    )


def _verify(network: Ideal, function: synthesis.Function, centre: float) -> None:
    """Compare the phase of the poles with y itself, evaluated exactly, in the band and beside each pole."""
    beside = [1.01 * pole for path in "ab" for pole in network.poles_hz[path]]
    beside += [1.01 * pair.frequency_hz for path in "ab" for pair in network.complex_pairs[path]]
    for frequency in (*np.geomspace(*network.band_hz, 9), *beside):
        x = Fraction(frequency / centre)
        top = x * value_at(function.numerator, x * x)
        bottom = value_at(function.denominator, x * x)
        size = max(abs(top), abs(bottom))
        wanted = 2 * math.degrees(math.atan2(top / size, bottom / size)) - network.angle_deg
        if abs(math.remainder(float(response.error_deg(network, frequency)) - wanted, 360)) > ACCURACY_DEG:
            raise synthesis.too_wide()


def _refuse_swapped_paths(network: Ideal, grid: NDArray[np.float64]) -> None:
    if np.all(np.sin(np.radians(response.error_deg(network, grid) + network.angle_deg)) < 0):
        raise InputError(
            "target.numerator: y is negative throughout the band, so path a would lead path b. "
            "Change the sign of every coefficient of the numerator."
        )


def _grid(network: Ideal) -> NDArray[np.float64]:
    """Frequencies so close that no ripple hides between two of them; a sharp pair gets its own."""
    low, high = network.band_hz
    # Cosine spacing, since ripples crowd towards the edges.
    parts = [low * (high / low) ** np.sin(np.linspace(0, np.pi / 2, 4001)) ** 2]
    for pair in (*network.complex_pairs["a"], *network.complex_pairs["b"]):
        reach = math.asinh(1 / pair.m)
        parts.append(pair.frequency_hz * np.exp(pair.m * np.sinh(np.linspace(-reach, reach, 1001))))
    inner = np.concatenate(parts)
    return np.unique([low, high, *inner[(low < inner) & (inner < high)]])


def _landmarks(network: Ideal, grid: NDArray[np.float64]) -> tuple[tuple[float, ...], dict[float, float]]:
    """The error-free frequencies, and the error at each extreme."""

    def sine(frequencies: ArrayLike) -> NDArray[np.float64]:
        return np.degrees(np.sin(np.radians(response.error_deg(network, frequencies))))

    turns = _sign_changes(lambda frequencies: response.slope_deg(network, frequencies), grid)
    # The sine of the error passes through zero at 180° too: the worst error there is.
    nulls = _sign_changes(sine, np.union1d(grid, turns))
    opposite = [null for null in nulls if abs(response.error_deg(network, null)) > 90]
    frequencies = sorted({*network.band_hz, *turns, *opposite})
    errors = {frequency: float(response.error_deg(network, frequency)) for frequency in frequencies}
    touching = {frequency for frequency, error in errors.items() if abs(error) < NOISE_DEG}
    return tuple(sorted(touching.union(nulls).difference(opposite))), errors


def _sign_changes(curve: Curve, grid: NDArray[np.float64]) -> list[float]:
    values = curve(grid)
    clear = np.abs(values) > NOISE_DEG
    samples = zip(grid[clear].tolist(), np.sign(values[clear]).tolist(), strict=True)

    def refine(low: float, high: float, sign: float) -> float:
        """The middle of the stretch that is lost in noise, which is long where the curve is flat."""
        start = crossing(lambda frequency: sign * float(curve(frequency)) + NOISE_DEG, low, high)
        end = crossing(lambda frequency: sign * float(curve(frequency)) - NOISE_DEG, low, high)
        return math.sqrt(start * end)

    return [refine(low, high, after) for (low, before), (high, after) in pairwise(samples) if before != after]
