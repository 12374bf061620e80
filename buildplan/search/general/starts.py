"""Where the beam begins: good continuous designs."""

from collections.abc import Sequence

import numpy as np

from buildplan.circuits.board import Board
from buildplan.model.parts import Fit
from buildplan.search.general.beam import Beam
from buildplan.search.general.relaxation import Relaxation
from buildplan.search.general.variables import EMPTY, Real

S = dict(sigma=0.25, lin=1.0, long=60)


def continuous_designs(relaxation: Relaxation, count: int, seeds: Sequence[Board] = ()) -> Beam:
    """Local optima, reached from the seeds, the ideal design and perturbed copies of it."""
    variables = relaxation.variables
    ideal = np.array([variable.coordinate(variable.position.ideal) for variable in variables])
    seeded = [[variable.place_of(board.fit_of(variable.position.tie)) for variable in variables] for board in seeds]
    points = np.vstack([*seeded, ideal, _perturbed(relaxation, ideal, count)])
    points = points.clip(*np.array([variable.bounds(pairs=False) for variable in variables]).T)
    traits = np.zeros((len(points), relaxation.trait_count))
    for index, variable in enumerate(variables):
        fit = variable.choices.nearest(variable.value(points[len(seeds), index]))
        relaxation.set_traits(traits[0], index, fit)
    traits[1:] = traits[0]
    free = relaxation.searched
    fits = tuple(variable.choices.pinned or Fit() for variable in variables)
    costs, effects = relaxation.descend(points, traits, free, [(2, 20), (8, 20), (16, S["long"])])
    return Beam(points, traits, [fits] * len(points), free, costs, effects).take(np.argsort(costs, kind="stable"))


def _perturbed(relaxation: Relaxation, ideal: Real, count: int) -> Real:
    # The search has its own fixed stream: the spec's seed is for sampling boards, and must not change the parts.
    random = np.random.default_rng(S.get("seed", 1950))
    shape = (count, len(ideal))
    strength = random.uniform(0.1, 1, (count, 1))
    shifted = ideal + S["sigma"] * strength * random.standard_normal(shape)
    lossy = np.maximum(ideal, 0.003) * np.exp(S["lin"] * strength * random.standard_normal(shape))
    lossy[random.random(shape) < 0.3 * strength] = EMPTY
    return np.where([variable.power == 0 for variable in relaxation.variables], shifted, lossy)
