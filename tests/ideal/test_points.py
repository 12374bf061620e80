import math
import re

import numpy as np
import pytest

from buildplan.errors import InputError
from buildplan.ideal import design
from buildplan.spec.settings import Target
from tests.ideal import oracle

BAND = (300, 3000)


def through(points, band=BAND, **settings):
    return design(Target(band=band, approximation="points", points=points, **settings))


@pytest.mark.parametrize("angle", [25, 90, 160])
@pytest.mark.parametrize("points", [(700,), (2500, 400), (310, 500, 520, 1400, 2900), (100, 900, 1500, 5000)])
def test_it_solves_zobels_linear_equations(points, angle):
    ideal = through(points, angle=angle)
    x, y = np.array(points) / math.sqrt(300 * 3000), math.tan(math.radians(angle) / 2)
    odd, even = range(1, len(x) + 1, 2), range(2, len(x) + 1, 2)
    columns = [x**power for power in odd] + [-y * x**power for power in even]
    numerator, denominator = oracle.function_of(ideal)
    solution = np.linalg.solve(np.transpose(columns), np.full(len(x), y))
    assert numerator + denominator[1:] == pytest.approx(solution, rel=1e-9)

    sweep = oracle.phase_difference(ideal, np.geomspace(*BAND, 20_000)) - angle
    assert ideal.worst_error_deg == pytest.approx(np.abs(sweep).max(), rel=1e-6)
    errors = oracle.phase_difference(ideal, ideal.extremes_hz) - angle
    assert ideal.extreme_errors_deg == pytest.approx(errors, abs=1e-10)


def test_the_most_points_over_the_widest_band_are_all_met():
    points = tuple(np.geomspace(1, 1e9, 32))
    ideal = through(points, band=(1, 1e9))
    assert oracle.phase_difference(ideal, points) == pytest.approx([90] * 32, abs=1e-10)


def test_tchebycheffs_own_points_give_its_network_and_no_warning():
    best = design(Target(band=BAND, order=5))
    ideal = through(best.error_free_hz)
    assert oracle.all_poles(ideal) == pytest.approx(oracle.all_poles(best), rel=1e-13)
    assert ideal.extremes_hz == pytest.approx(best.extremes_hz, rel=1e-13)
    assert ideal.warnings == ()


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ((300, 360, 2500, 3000), "strays between the points.* at 948.68 Hz"),
        ((300, 3000), "strays between"),
        ((300, 400, 500, 600), "strays beyond the points.* at 3000 Hz"),
        ((290, 630, 1430, 2700), "outside the band: 290 Hz"),
    ],
)
def test_warnings(points, words):
    assert re.search(words, " ".join(through(points).warnings))


@pytest.mark.parametrize(
    ("points", "order", "words"),
    [
        ((500, 900, 500), None, "500 Hz is named twice"),
        ((500, 900), 4, "target.order is 4.*set it to 2"),
        (None, 4, "target.points"),
        (tuple(range(400, 433)), None, "1 to 32"),
        ((0, 900), None, "0 Hz is not usable"),
        ((math.nan,), None, "not usable"),
    ],
)
def test_refusals(points, order, words):
    with pytest.raises(InputError, match=words):
        through(points, order=order)
