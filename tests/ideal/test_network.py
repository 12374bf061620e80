import mpmath as mp
import pytest

from buildplan.errors import InputError
from buildplan.ideal import design, least_order
from buildplan.spec.settings import Target
from tests.ideal import oracle

BAND = (300, 3000)


@pytest.mark.parametrize("order", [1, 2, 7, 32])
def test_least_order_sits_exactly_at_the_limit(order):
    with mp.workdps(50):
        error = float(mp.degrees(oracle.worst_error(BAND, order, 70)))
    assert least_order(Target(band=BAND, angle=70, max_error=error * 1.000001)) == order
    assert least_order(Target(band=BAND, angle=70, max_error=error * 0.999999)) == (
        order + 1 if order < 32 else None
    )


def test_the_stricter_limit_sets_the_order():
    assert design(Target(band=BAND, max_error=5, suppression=60)).order == 6
    assert design(Target(band=BAND, max_error=0.1, suppression=20)).order == 6
    assert design(Target(band=BAND, max_error=5, suppression=20)).order == 3


def test_points_have_one_order_only():
    points = {"approximation": "points", "points": (330, 630, 1430, 2700)}
    assert least_order(Target(band=BAND, max_error=20, **points)) == 4
    assert least_order(Target(band=BAND, max_error=1, **points)) is None


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"order": None}, "target.order is missing"),
        ({"order": None, "suppression": 1000}, "no order up to 32"),
        ({"order": 0}, "target.order"),
        ({"order": 33}, "target.order"),
        ({"order": 4.0}, "target.order"),
        ({"angle": 0}, "target.angle"),
        ({"angle": 180}, "target.angle"),
        ({"band": (3000, 300)}, "target.band"),
        ({"band": (1, 2e9)}, "target.band"),
        ({"approximation": "chebyshev"}, "tchebycheff"),
    ],
)
def test_refusals(settings, words):
    with pytest.raises(InputError, match=words):
        design(Target(**{"band": BAND, "order": 4, **settings}))
