"""Saraga's worked examples, and his algebraic forms as a second route to the elliptic results."""

import cmath
import math

import numpy as np
import pytest
from scipy.optimize import brentq

from buildplan.ideal import design
from buildplan.ideal.deviation import sideband_losses_db
from buildplan.ideal.reactance import reactance
from buildplan.spec.settings import Target
from tests.ideal import oracle

ROOT_3 = math.sqrt(3)
CENTRE = 1000


def normalised(k, order):
    return design(Target(band=(CENTRE * math.sqrt(k), CENTRE / math.sqrt(k)), order=order))


def y_of(ideal, x):
    return np.tan(np.radians(oracle.phase_difference(ideal, CENTRE * x)) / 2)


def range_of(ideal):
    """λ: y stays between √λ and its reciprocal."""
    sine = math.sin(math.radians(ideal.worst_error_deg))
    return (1 - sine) / (1 + sine)


def quadratic_step(x, k):
    """Table IV."""
    k2 = 2 * math.sqrt(k) / (1 + k)
    return 2 / math.sqrt(k2) * x / (1 + x**2), k2


def cubic_step(x, k):
    """Equation 13."""
    alpha = brentq(lambda a: a**3 * (2 + a) / (1 + 2 * a) - k**2, 0, 1, xtol=1e-17)
    a = k / alpha**2 + 2 * k / alpha
    return x * (a + x**2) / (1 + a * x**2), math.sqrt(alpha * ((2 + alpha) / (1 + 2 * alpha)) ** 3)


@pytest.mark.parametrize(
    "source",
    [
        {"approximation": "taylor", "order": 3},
        {"approximation": "rational", "numerator": (3, 1), "denominator": (1, 3)},
    ],
)
def test_first_example(source):
    ideal = design(Target(band=(0.5, 2), **source))
    assert [1 / pole for pole in ideal.poles_hz["a"]] == pytest.approx([2 + ROOT_3, 2 - ROOT_3])
    assert ideal.poles_hz["b"] == pytest.approx([1])
    first, second = reactance(ideal, "a"), reactance(ideal, "b")
    assert first.numerator + first.denominator == pytest.approx([4, 1, -1])
    assert second.numerator + second.denominator == pytest.approx([1, 1])


def test_second_example_as_printed():
    ideal = design(Target(band=(30, 10_000), order=4))
    centre = math.sqrt(30 * 10_000)

    def printed(*figures):
        return pytest.approx(figures, rel=5e-4)

    assert [range_of(ideal)] == printed(0.5959)
    assert [centre / pole for pole in ideal.poles_hz["a"]] == printed(17.80, 0.4049)
    assert [centre / pole for pole in ideal.poles_hz["b"]] == printed(2.469, 0.05618)
    lagging, leading = reactance(ideal, "a"), reactance(ideal, "b")
    assert lagging.numerator + lagging.denominator == printed(18.20, 1, -7.208)
    assert leading.numerator + leading.denominator == printed(2.526, 1, -0.1387)
    assert sum(oracle.function_of(ideal), ()) == printed(15.68, 15.68, 1, 38.62, 1)


def test_second_example_synthesised_from_its_printed_function():
    function = {"numerator": (15.68, 15.68), "denominator": (1, 38.62, 1)}
    ideal = design(Target(band=(30, 10_000), approximation="rational", **function))
    parameters = [math.sqrt(30 * 10_000) / pole for pole in oracle.all_poles(ideal)]
    assert parameters == pytest.approx([17.80, 2.469, 0.4049, 0.05618], rel=5e-4)


def test_sideband_losses_are_those_of_two_added_phasors():
    ideal = design(Target(band=(30, 10_000), order=4))
    turned = cmath.rect(1, math.radians(ideal.worst_error_deg))
    losses = [-20 * math.log10(abs(1 + sign * turned) / 2) for sign in (1, -1)]
    assert sideband_losses_db(ideal.suppression_db) == pytest.approx(losses)
    assert losses == pytest.approx([0.0714, 17.879], abs=5e-4)


@pytest.mark.parametrize("k", [0.3, 0.003, 1e-6])
@pytest.mark.parametrize("steps", [(2,), (3,), (2, 2), (2, 3), (2, 2, 2), (3, 3), (2, 2, 3)])
def test_algebraic_forms(k, steps):
    ideal = normalised(k, math.prod(steps))
    x = np.geomspace(k / 10, 10 / k, 101)
    y, spread = x, k
    for step in steps:
        y, spread = (quadratic_step if step == 2 else cubic_step)(y, spread)
    assert y_of(ideal, x) == pytest.approx(y, rel=1e-8)
    assert range_of(ideal) == pytest.approx(spread, rel=1e-12)


@pytest.mark.parametrize("k", [0.003, 1e-8])
@pytest.mark.parametrize(("inner", "outer"), [(2, 5), (5, 2), (3, 7), (5, 5), (4, 8), (7, 4)])
def test_index_law(k, inner, outer):
    first = normalised(k, inner)
    second = normalised(range_of(first), outer)
    whole = normalised(k, inner * outer)
    x = np.geomspace(math.sqrt(k), 1 / math.sqrt(k), 101)
    assert y_of(second, y_of(first, x)) == pytest.approx(y_of(whole, x), rel=1e-10)
    assert second.worst_error_deg == pytest.approx(whole.worst_error_deg, rel=1e-9, abs=0)
