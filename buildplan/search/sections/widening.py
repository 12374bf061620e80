"""Beams of growing width. Each one's results let the next drop whatever cannot beat them."""

from typing import NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.beam import Beam
from buildplan.search.sections.designs import Leveller
from buildplan.search.sections.model import Whole
from buildplan.search.sections.space import Space

POINTS = 12  # of the beam's grid, for each section
FINE_POINTS = 192
RUNNERS_UP = 16
_RESCORED = 48  # for each count of pairs
_FIRST_WIDTH = 24
_SLACK = 1.05
_PASSES = (
    ("outward", 0),
    ("inward", 0.02),
    ("fewest", 0.05),
    ("outward", 0.2),
    ("inward", 0.2),
    ("fewest", 0.5),
)
_AS_GOOD_AS_IDEAL = 1.0003


class Finds(NamedTuple):
    """Whole designs, best first, each with its sections in order."""

    times: Real
    pairs: Whole
    levels: Real

    @property
    def spent(self) -> Whole:
        return self.pairs.sum(axis=1)

    def take(self, rows: Whole | list[int]) -> "Finds":
        return Finds(self.times[rows], self.pairs[rows], self.levels[rows])

    def front(self) -> list[int]:
        """The best, then the best with fewer pairs, and so on."""
        spent = self.spent
        return np.flatnonzero(spent < np.minimum.accumulate(np.append(1000, spent[:-1]))).tolist()


def find(space: Space, effort: float, floor: float = 0.0, most: int = _RESCORED) -> Finds:
    """The best designs for each count of pairs, `most` of each. No design has a level under `floor`."""
    leveller, order = Leveller(space.model, POINTS), len(space.menus)
    singles = [menu.singles for menu in space.menus]
    nearest = np.array(
        [
            [
                _nearest(table.near(np.array([x]), 2)[0], x)
                for table, x in zip(singles, space.ideal, strict=True)
            ]
        ]
    )
    finds = merged(space, None, nearest, np.zeros(nearest.shape, np.int64))
    full = max(int(effort * min(30 * order**2, 6e5 / order)), _FIRST_WIDTH)
    for tactic, share in _PASSES:
        width = max(int(full * share), _FIRST_WIDTH)
        cutoffs = _cutoffs(space, finds, floor)
        widths = _widths(space, width) * (cutoffs > 0)
        designs = Beam(space, leveller, singles, space.bounds[None], widths, cutoffs, tactic).run()
        rows = _leading(designs.pairs.sum(axis=1), designs.levels, most)
        finds = merged(space, finds, designs.times[rows], designs.pairs[rows])
        if space.problem.clock.expired():
            break
    return finds


def merged(space: Space, known: Finds | None, times: Real, pairs: Whole) -> Finds:
    """Add designs, scored on a fine grid."""
    in_order = space.arrange(times, pairs)
    if known is not None:
        times, pairs = times[in_order], pairs[in_order]
    finds = Finds(times, pairs, Leveller(space.model, FINE_POINTS).worst(times))
    if known is not None:
        finds = Finds(*(np.concatenate(columns) for columns in zip(known, finds, strict=True)))  # type: ignore[arg-type]
    # Levels that differ only by rounding count as equal, so that the fewer pairs come first.
    finds = finds.take(np.lexsort((finds.spent, np.round(np.log(finds.levels + 1e-15), 7))))
    _, firsts = np.unique(np.round(finds.times, 9), axis=0, return_index=True)
    return finds.take(np.sort(firsts))


def _nearest(values: Real, wanted: float) -> float:
    return float(values[np.nanargmin(np.abs(values - wanted))])


def _leading(spent: Whole, levels: Real, most: int) -> Whole:
    order = np.lexsort((levels, spent))
    return order[np.arange(len(order)) - np.searchsorted(spent[order], spent[order]) < most]


def _widths(space: Space, width: int) -> Whole:
    """Pairs make the search easier, so many of them need only a narrow beam; but a cap is what was asked for."""
    spent = np.arange(space.max_pairs + 1)
    is_capped = space.max_pairs < len(space.menus)
    shares = np.maximum(1 / (1 + spent) ** 1.5, is_capped / (1.0 + space.max_pairs))
    return np.maximum(width * shares, _FIRST_WIDTH // 3).astype(np.int64)


def _cutoffs(space: Space, finds: Finds, floor: float) -> Real:
    """By pairs spent: a little over the best level known, for the runners-up; zero once pairs can add nothing."""
    best = np.full(space.max_pairs + 1, np.inf)
    np.minimum.at(best, finds.spent, finds.levels)
    best = np.minimum.accumulate(best)
    is_needless = np.append(False, best[:-1] <= _AS_GOOD_AS_IDEAL * floor + 1e-14)
    return np.where(is_needless, 0.0, _SLACK * best)
