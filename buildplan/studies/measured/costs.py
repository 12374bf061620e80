"""What a set of parts costs, by its badness. `blur` is the badness that the unmeasured parts add."""

import numpy as np

from buildplan.evaluate.curves import Real

_PASSING = 0.985  # the gauge's grid misses a little of each peak
_LENIENCY = 0.3
_COLD_WIDTH = 0.02
_MARGIN_WORTH = 0.02


def failure_cost(badness: Real, blur: float) -> Real:
    """Roughly the chance of failing. Between equals, the nominal verdict counts, and then the margin."""
    fails = badness > _PASSING
    chance = fails if blur == 0 else (1 + np.tanh((badness + blur / 2 - _PASSING) / (0.8 * blur))) / 2
    cost: Real = chance + 0.05 * fails + _MARGIN_WORTH * np.log1p(badness * badness)
    return cost


def rescue_cost(badness: Real, blur: float, heat: float) -> Real:
    """Guides the search as `heat` falls from 1 to 0.

    A passing board gains almost nothing by getting better, so it gives up good parts that another needs. A
    failing one pays ever less for getting worse, so the hopeless take the worst parts.
    """
    excess = badness + blur / 2 - _PASSING - _LENIENCY * heat
    rounded = (excess + np.hypot(excess, blur / 2)) / 2
    width = max(_COLD_WIDTH ** (1 - heat), blur / 2)
    cost: Real = np.log1p(rounded / width) + _MARGIN_WORTH * np.minimum(badness, 1) ** 2
    return cost
