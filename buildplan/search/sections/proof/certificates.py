"""Where the open poles of a partly fixed design must lie, if it is to keep within a level."""

from typing import NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.designs import Designs, Leveller
from buildplan.search.sections.model import Whole
from buildplan.search.sections.proof.snakes import DEAD, trap_poles
from buildplan.search.sections.space import Space

_POINTS = 16  # for each section; a grid only loosens the certificates
_SCAN_STEP = 0.15
_MARGIN = 1e-7


class Traps(NamedTuple):
    """Poles are over f0, and negative in the leading path."""

    ends: Real  # [node, trap, 2]; reversed where the trap passes through infinity
    counts: Whole  # of disjoint traps that each hold a pole, or DEAD
    hints: Whole  # for the nodes' children


class AllPass:
    def __init__(self, space: Space) -> None:
        self._order = len(space.menus)
        self._grid, phasors = space.model.grid(_POINTS)
        self._base = np.array([phasors.real, phasors.imag])
        low, high = -space.bounds[1].max() - 1e-3, -space.bounds[0].min() + 1e-3
        poles = np.exp(np.linspace(low, high, int((high - low) / _SCAN_STEP) + 3))
        self._scan = np.concatenate([-poles[::-1], poles])

    def first_hints(self, degree: int) -> Whole:
        return np.tile(np.arange(degree + 1) * (len(self._grid) - 1) // max(degree, 1), (1, 2, 1))

    def __call__(self, poles: Real, hints: Whole, level: float) -> Traps:
        degree = self._order - poles.shape[1]
        traps = Traps(np.ones((len(poles), degree, 2)), np.zeros(len(poles), np.int64), hints.copy())
        trap_poles(self._grid, self._base, self._scan, level, poles, traps.hints, traps.ends, traps.counts)
        return traps._replace(hints=traps.hints[..., :degree])


class Polyphase:
    """The level is |Q(−f)/Q(f)| times that of the fixed stages, which is linear in Q's values w at k + 1 points.

    Keeping within the level there reads (A − I)·w ≥ 0, with A positive. Where the inverse of A − I is
    negative no Q does so. Where it is positive, every such Q is a blend of its columns, whose roots trap Q's.
    """

    def __init__(self, space: Space) -> None:
        self._ideal = np.sort(space.ideal)[::-1]
        self._leveller = Leveller(space.model, _POINTS, (1, 2, 3, 4, 5))

    def first_hints(self, degree: int) -> Whole:
        return np.zeros((1, 0), np.int64)

    def __call__(self, poles: Real, hints: Whole, level: float) -> Traps:
        f = self._reference(poles)
        size = f.shape[1]
        gaps, sums = f[:, :, None] - f[:, None], f[:, :, None] + f[:, None]
        is_rising = (np.diff(f, axis=1) > 0).all(axis=1)
        fixed = np.abs((poles[:, None] - f[..., None]) / (poles[:, None] + f[..., None])).prod(axis=2)
        with np.errstate(all="ignore"):
            # With w scaled as barycentric weights, the roots of Q(−f) are those of Σ w/(point − f).
            scale = (sums / np.abs(gaps + np.eye(size))).prod(axis=2) / fixed
            matrix = level * (1 + _MARGIN) * scale[..., None] / sums - np.eye(size)
        is_sound = is_rising & np.isfinite(matrix).all(axis=(1, 2))
        inverse = np.linalg.inv(np.where(is_sound[:, None, None], matrix, np.eye(size)))
        is_trapped = is_sound & (inverse > 0).all(axis=(1, 2))
        ends = np.ones((len(f), size - 1, 2))
        ends[is_trapped] = _root_ranges(f[is_trapped], inverse[is_trapped])
        return Traps(
            ends, np.where(is_sound & (inverse < 0).all(axis=(1, 2)), DEAD, is_trapped * (size - 1)), hints
        )

    def _reference(self, poles: Real) -> Real:
        """The peaks of the best design with these poles. Any other points would be as sound, but weaker."""
        designs, rows = Designs.opened(np.tile(self._ideal, (len(poles), 1))), np.arange(len(poles))
        for times in -np.log(poles.T):
            nearest = np.where(designs.pairs < 0, np.abs(self._ideal - times[:, None]), np.inf).argmin(axis=1)
            designs.times[rows, nearest], designs.pairs[rows, nearest] = times, 0
        grid = self._leveller.grid
        edges = np.tile(-np.log(grid[[-1, 0], None]), (len(poles), 1, len(self._ideal)))
        self._leveller.settle(designs, edges * 0.9999)
        u = np.exp(designs.times)[..., None] * grid
        levels = np.abs((1 - u) / (1 + u)).prod(axis=1)
        gaps = ((u > 1) & (designs.pairs < 0)[..., None]).sum(axis=1)
        count = len(self._ideal) - poles.shape[1] + 1
        return grid[
            np.column_stack([np.where(gaps == gap, levels, -1).argmax(axis=1) for gap in range(count)])
        ]


def _root_ranges(f: Real, weights: Real) -> Real:
    """Between each two points, the ends of a range that holds the root for every column of `weights`."""
    low, high = (np.repeat(edge[..., None], 2, axis=2) for edge in (f[:, :-1], f[:, 1:]))
    for _ in range(18):
        middle = np.sqrt(low * high)
        sums = (1 / (f[:, None, None] - middle[..., None])) @ weights[:, None]
        is_below = np.stack([(sums[:, :, 0] < 0).all(axis=2), (sums[:, :, 1] < 0).any(axis=2)], axis=2)
        low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
    return np.stack([low[..., 0], high[..., 1]], axis=2)
