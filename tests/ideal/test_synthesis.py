import math

import mpmath as mp
import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

from buildplan.errors import InputError
from buildplan.ideal import design
from buildplan.ideal.reactance import reactance
from buildplan.spec.settings import Target
from tests.ideal import oracle

BAND = (0.25, 4)  # so that x is the frequency


def realise(numerator, denominator, band=BAND, **settings):
    function = {"numerator": tuple(numerator), "denominator": tuple(denominator)}
    return design(Target(band=band, approximation="rational", **function, **settings))


def half_angle(numerator, denominator, x):
    return np.arctan2(x * polyval(x**2, numerator or [0]), polyval(x**2, denominator))


@pytest.mark.parametrize("seed", range(30))
def test_a_random_function_is_realised(seed):
    random = np.random.default_rng(seed)
    numerator, denominator = (random.normal(0.7, 1, random.integers(1, 6)).tolist() for _ in range(2))
    numerator[0] += math.copysign(1 + abs(sum(numerator)), sum(denominator)) - sum(numerator)  # y(1) > 0
    ideal = realise(numerator, denominator)
    x = np.geomspace(*BAND, 50_000)
    wanted = np.exp(2j * half_angle(numerator, denominator, x))
    assert ideal.order == max(2 * len(numerator) - 1, 2 * len(denominator) - 2)
    assert np.abs(np.exp(1j * np.radians(oracle.phase_difference(ideal, x))) - wanted).max() < 1e-9

    swept = np.abs(np.angle(wanted / 1j, deg=True)).max()
    assert swept - 1e-9 <= ideal.worst_error_deg <= swept + (1 if swept > 179 else 1e-4)
    assert math.isfinite(ideal.suppression_db)
    exact = oracle.phase_difference(ideal, ideal.error_free_hz)
    assert exact == pytest.approx([90] * len(exact))

    first, second = (reactance(ideal, path) for path in "ab")
    lags = [half_angle(path.numerator, path.denominator, x) for path in (first, second)]
    assert np.abs(np.exp(2j * (lags[0] - lags[1])) - wanted).max() < 1e-8


def test_a_complex_pair_is_one_section():
    ideal = realise([0.25], [1, -0.25])
    (pair,) = ideal.complex_pairs["a"]
    assert (pair.frequency_hz, pair.m) == pytest.approx((2, 0.5))
    assert ideal.poles_hz == {"a": (), "b": ()}


def test_a_repeated_pole_stays_real():
    ideal = realise([3, -1], [1, -3], band=(0.1, 10))
    assert ideal.poles_hz["a"] == pytest.approx([1, 1, 1], rel=1e-14)


def test_a_narrow_glitch_is_found():
    # y = 2x/(1 + x²), but for a zero and a pole 0.005% apart
    ideal = realise(np.convolve([2], [1.1, -1]), np.convolve([1, 1], [1.1001, -1]))
    assert ideal.worst_error_deg == pytest.approx(180)


def test_a_common_factor_is_cancelled():
    ideal = realise([0.3, 3.1, 1], [0.1, 1.3, 3], order=5)  # (3 + x²)/(1 + 3x²), both times (0.1 + x²)
    assert oracle.all_poles(ideal) == pytest.approx([2 - math.sqrt(3), 1, 2 + math.sqrt(3)])
    assert ideal.error_free_hz == pytest.approx([1], rel=1e-6)
    assert "cancelled" in ideal.warnings[0]


@pytest.mark.parametrize(
    ("band", "order", "angle"), [((300, 3e3), 7, 90), ((20, 2e4), 12, 45), ((1, 1e9), 32, 90)]
)
def test_tchebycheffs_function_gives_its_network_back(band, order, angle):
    best = design(Target(band=band, order=order, angle=angle))
    with mp.workdps(60):
        ideal = realise(*oracle.function_of(best), band=band, angle=angle)
    for path in "ab":
        assert ideal.poles_hz[path] == pytest.approx(best.poles_hz[path], rel=1e-10)
    assert ideal.extremes_hz == pytest.approx(best.extremes_hz, rel=1e-8)
    assert ideal.error_free_hz == pytest.approx(best.error_free_hz, rel=1e-8)
    assert ideal.worst_error_deg == pytest.approx(best.worst_error_deg, rel=1e-8)


def test_an_error_lost_in_noise_is_not_understated():
    ideal = realise([4, 4], [1, 6, 1], band=(0.9999, 1 / 0.9999))
    assert ideal.worst_error_deg == pytest.approx(1e-10)
    assert "too small" in ideal.warnings[0]


@pytest.mark.parametrize(
    ("numerator", "denominator", "words"),
    [
        ([0, 0], [1], "target.numerator.*other than 0"),
        ([1], [], "target.denominator.*other than 0"),
        ([1], [0, 1], "infinite at zero frequency"),
        ([-2], [1, 1], "Change the sign"),
        ([1, -1], [1, -1.0000001], "both all but vanish at 1 Hz"),
        ([1] * 17, [1], "order 33"),
        ([math.inf], [1], "not usable"),
        ([1e90], [1e-90, 1], "too wide a range"),
    ],
)
def test_refusals(numerator, denominator, words):
    with pytest.raises(InputError, match=words):
        realise(numerator, denominator)


def test_an_order_that_disagrees_is_refused():
    with pytest.raises(InputError, match="set it to 3"):
        realise([3, 1], [1, 3], order=4)
