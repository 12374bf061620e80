"""Which parts go together. As the cost cools into a count of failures, the worst end up on a few boards."""

from functools import partial

import numpy as np

from buildplan.progress import Progress, quiet
from buildplan.studies.measured.costs import failure_cost, rescue_cost
from buildplan.studies.measured.exchanges import BLOCK, Exchange, Indices, Supply
from buildplan.studies.measured.gauge import Gauge

_VISITS = 50  # steps for each slot of each board
_STEPS = (1200, 1800)  # the fewest; and the most, unless that gives too few visits
_LEAST_VISITS = 6
_COOLING_VISITS, _MOST_COOLINGS = 40, 4


def assign(
    gauge: Gauge, supply: Supply, start: Indices, blur: float, effort: float = 1.0, progress: Progress = quiet
) -> Indices:
    """Parts [board, column], improved from `start`. `blur` is the badness that unmeasured parts add."""
    visit = len(supply.slots) * -(-len(start) // BLOCK)
    steps = max(effort * np.clip(_VISITS * visit, *_STEPS), min(2 * effort, 1) * _LEAST_VISITS * visit)
    has_limit = gauge.board.circuit.spec.target.has_limit
    final = partial(failure_cost, blur=blur) if has_limit else np.square
    coolings = int(np.clip(steps // (_COOLING_VISITS * visit), 1, _MOST_COOLINGS))
    heats = np.linspace(1, -0.25, int(0.8 * steps / coolings)).clip(0).tolist()
    random = np.random.default_rng(gauge.board.circuit.spec.production.seed)
    sets = Exchange(gauge, supply, start.copy(), random)
    best, least = start, final(sets.badness).sum()
    for cooling in range(coolings):
        if cooling == 2:  # a fresh start, since a small tray has few ways out of a poor arrangement
            sets = Exchange(gauge, supply, random.permuted(start, axis=0), random)
        for number, heat in enumerate(heats, cooling * len(heats)):
            progress("Forming sets", number / steps)
            sets.step(partial(rescue_cost, blur=blur, heat=heat) if has_limit else final)
            if (total := final(sets.badness).sum()) < least:
                best, least = sets.parts.copy(), total
    sets = Exchange(gauge, supply, best.copy(), random)
    for number in range(coolings * len(heats), int(steps)):
        progress("Forming sets", number / steps)
        sets.step(final)
    return sets.parts
