import math

import mpmath as mp
import numpy as np
import pytest
from scipy.optimize import minimize

from buildplan.ideal import design
from buildplan.ideal.response import error_deg
from buildplan.spec.settings import Target
from tests.ideal import oracle

BANDS = [(1e3, 1e3 * (1 + 1e-13)), (1e3, 1000.001), (1e3, 1010), (300, 3e3), (0.01, 1e3), (10, 1e10)]


def close(expected, rel):
    return pytest.approx([float(value) for value in expected], rel=rel, abs=0)


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("order", [1, 2, 5, 12, 31, 32])
@pytest.mark.parametrize("angle", [90, 1e-6, 30, 135, 179.9999])
def test_poles_and_error_agree_with_mpmath(band, order, angle):
    ideal = design(Target(band=band, order=order, angle=angle))
    with mp.workdps(50):
        poles, error = oracle.poles(band, order, angle), oracle.worst_error(band, order, angle)
        assert ideal.poles_hz["a"] == close(poles[0::2], 1e-11)
        assert ideal.poles_hz["b"] == close(poles[1::2], 1e-11)
        assert ideal.worst_error_deg == pytest.approx(float(mp.degrees(error)), rel=1e-11, abs=1e-300)
        assert ideal.suppression_db == pytest.approx(float(-20 * mp.log10(mp.tan(error / 2))), rel=1e-11)


@pytest.mark.parametrize("band", BANDS)
@pytest.mark.parametrize("order", [1, 4, 7, 32])
def test_landmarks_agree_with_mpmath(band, order):
    ideal = design(Target(band=band, order=order))
    with mp.workdps(50):
        places = [oracle.along_the_band("nd", band, mp.mpf(i) / (2 * order)) for i in range(2 * order + 1)]
    assert ideal.extremes_hz == close(places[0::2], 1e-13)
    assert ideal.error_free_hz == close(places[1::2], 1e-13)


@pytest.mark.parametrize(
    ("band", "order"), [((300, 3e3), 1), ((300, 3e3), 6), ((20, 2e4), 9), ((1, 1e9), 32)]
)
@pytest.mark.parametrize("angle", [5, 60, 90, 170])
def test_ripple_is_equal_and_nothing_exceeds_it(band, order, angle):
    ideal = design(Target(band=band, order=order, angle=angle))
    ripple = [ideal.worst_error_deg * (-1) ** (i + 1) for i in range(order + 1)]
    assert ideal.extreme_errors_deg == pytest.approx(ripple)
    assert oracle.phase_difference(ideal, ideal.extremes_hz) - angle == pytest.approx(ripple, abs=1e-10)
    assert oracle.phase_difference(ideal, ideal.error_free_hz) == pytest.approx([angle] * order, abs=1e-10)
    assert np.abs(error_deg(ideal, np.geomspace(*band, 5000))).max() <= ideal.worst_error_deg + 1e-10


@pytest.mark.parametrize(("order", "angle"), [(2, 90), (3, 40), (4, 150)])
def test_a_numerical_minimax_finds_the_same_error(order, angle):
    grid = np.geomspace(300, 3000, 801)[:, None]

    def slack(point):
        lags = 2 * np.degrees(np.arctan(grid / np.exp(point[1:])))
        error = lags @ (-1.0) ** np.arange(order) - angle
        return np.concatenate([point[0] - error, point[0] + error])

    start = [90, *np.log(np.geomspace(200, 4500, order))]
    found = minimize(lambda point: point[0], start, constraints={"type": "ineq", "fun": slack}, tol=1e-10)
    ideal = design(Target(band=(300, 3000), order=order, angle=angle))
    assert ideal.worst_error_deg == pytest.approx(found.fun, rel=1e-4)


def test_an_error_that_underflows_still_has_a_finite_suppression():
    ideal = design(Target(band=(1.0, math.nextafter(1.0, 2.0)), order=32, angle=45))
    assert ideal.worst_error_deg == 0
    assert 10_000 < ideal.suppression_db < 11_000
