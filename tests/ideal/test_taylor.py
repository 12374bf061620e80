import math

import mpmath as mp
import numpy as np
import pytest

from buildplan.ideal import design
from buildplan.spec.settings import Target
from tests.ideal import oracle


def taylor(band, order, angle=90):
    return design(Target(band=band, order=order, angle=angle, approximation="taylor"))


@pytest.mark.parametrize("order", range(1, 33))
def test_poles_are_those_of_equation_9g(order):
    ideal = taylor((100, 10_000), order)
    poles = [1000 * math.tan((2 * i + 1) * math.pi / (4 * order)) for i in range(order)]
    assert ideal.poles_hz["a"] == pytest.approx(poles[0::2], rel=1e-13)
    assert ideal.poles_hz["b"] == pytest.approx(poles[1::2], rel=1e-13)


@pytest.mark.parametrize("band", [(1e3, 1000.000001), (300, 3000), (1, 1e9)])
@pytest.mark.parametrize("order", [1, 2, 7, 32])
@pytest.mark.parametrize("angle", [0.001, 45, 90, 179.99])
def test_error_agrees_with_equation_9b_in_mpmath(band, order, angle):
    ideal = taylor(band, order, angle)
    with mp.workdps(400):
        errors = []
        for x in (mp.sqrt(oracle.modulus(band)), 1 / mp.sqrt(oracle.modulus(band))):
            y = ((1 + x) ** order - (1 - x) ** order) / ((1 + x) ** order + (1 - x) ** order)
            errors.append(2 * mp.atan(y * mp.tan(mp.radians(angle) / 2)) - mp.radians(angle))
        worst = max(map(abs, errors))
        assert ideal.worst_error_deg == pytest.approx(float(mp.degrees(worst)), rel=1e-10, abs=1e-300)
        assert ideal.suppression_db == pytest.approx(float(-20 * mp.log10(mp.tan(worst / 2))), rel=1e-9)


@pytest.mark.parametrize("order", [2, 3, 4])
@pytest.mark.parametrize("angle", [20, 90, 140])
def test_error_grows_as_the_power_of_the_order(order, angle):
    ideal = taylor((100, 10_000), order, angle)
    centre, near, far = oracle.phase_difference(ideal, [1000, 1005, 1010]) - angle
    assert centre == pytest.approx(0, abs=1e-12)
    assert far / near == pytest.approx(2**order, rel=0.02)
    errors = oracle.phase_difference(ideal, ideal.extremes_hz) - angle
    assert ideal.extreme_errors_deg == pytest.approx(errors, abs=1e-10)
    sweep = oracle.phase_difference(ideal, np.geomspace(100, 10_000, 500)) - angle
    assert np.abs(sweep).max() == pytest.approx(ideal.worst_error_deg)
