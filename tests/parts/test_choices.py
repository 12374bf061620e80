from itertools import combinations_with_replacement

import pytest

from buildplan.model.parts import Fit, Part
from buildplan.parts.choices import BOTH_JOINS, Choices
from buildplan.parts.eseries import SERIES, series_values


@pytest.mark.parametrize("name", SERIES)
def test_a_series_has_its_count_of_values_near_the_geometric_steps(name):
    count, values = int(name[1:]), series_values(name, 1, 9.99)
    assert len(values) == count
    assert values == pytest.approx(
        [10 ** (step / count) for step in range(count)], rel=0.05 if count <= 24 else 0.005
    )


def test_the_published_irregular_values_are_there():
    assert series_values("E24", 2.5e3, 5e3) == (2700, 3000, 3300, 3600, 3900, 4300, 4700)
    assert series_values("E192", 910, 925) == (920,)
    assert series_values("E12", 4.7e-9, 8.2e-9) == (4.7e-9, 5.6e-9, 6.8e-9, 8.2e-9)


def offer(kind, allow_lost):
    parts = tuple(Part(kind=kind, value=value, tolerance=0.01) for value in series_values("E12", 1, 1000))
    return Choices(parts, joins=BOTH_JOINS, allow_lost=allow_lost)


def every_pair(choices):
    for join in BOTH_JOINS:
        for parts in combinations_with_replacement(choices.singles, 2):
            value = Fit(parts, join).value
            if choices.allow_lost or all(abs(value / part.value - 1) >= 0.01 for part in parts):
                yield value


@pytest.mark.parametrize("kind", ["resistor", "capacitor", "inductor"])
@pytest.mark.parametrize("allow_lost", [True, False])
def test_pairs_are_those_that_brute_force_finds(kind, allow_lost):
    choices = offer(kind, allow_lost)
    pairs = choices.pairs_between(20.01, 61.3)
    assert sorted(pairs.value) == pytest.approx(sorted(v for v in every_pair(choices) if 20.01 <= v <= 61.3))
    assert [choices.pair(pairs, index).value for index in range(len(pairs.value))] == pytest.approx(
        pairs.value
    )
    for wanted in (0.3, 3.14159, 47.01, 555.5, 5000):
        nearest = min(every_pair(choices), key=lambda value: max(value / wanted, wanted / value))
        assert choices.pairs_near(wanted, 1)[0].value == pytest.approx(nearest)


def test_capacitors_add_in_parallel_and_the_others_in_series():
    def value(kind, join):
        return Fit((Part(kind=kind, value=3.0), Part(kind=kind, value=6.0)), join).value

    assert [value("capacitor", "parallel"), value("resistor", "series"), value("inductor", "series")] == [
        9,
        9,
        9,
    ]
    assert [value("capacitor", "series"), value("resistor", "parallel"), value("inductor", "parallel")] == [
        2,
        2,
        2,
    ]
