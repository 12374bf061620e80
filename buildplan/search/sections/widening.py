"""Beams of growing width. Each one's results let the next drop whatever cannot beat them."""

from typing import NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.beam import PEAKED, SMOOTH, Beam, Norm, Tactic
from buildplan.search.sections.designs import Leveller
from buildplan.search.sections.model import Whole
from buildplan.search.sections.space import Space

FINE_POINTS = 192  # for each section: no peak is missed by more than about 0.01%
_RESCORED = 48  # for each count of pairs
_FIRST_WIDTH = 24
_SLACK = 1.05
_PASSES: tuple[tuple[Tactic, Norm, float], ...] = (  # with each one's share of the full width
    ("outward", SMOOTH, 0),
    ("inward", SMOOTH, 0.05),
    ("outward", SMOOTH, 0.2),
    ("fewest", SMOOTH, 0.2),
    ("inward", SMOOTH, 0.2),
    ("fewest", PEAKED, 0.15),
    ("inward", PEAKED, 0.15),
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

    def take(self, rows: Whole) -> "Finds":
        return Finds(self.times[rows], self.pairs[rows], self.levels[rows])


def find(space: Space, effort: float, floor: float = 0.0) -> Finds:
    """The best designs for each count of pairs. No design has a level under `floor`."""
    order = len(space.menus)
    singles = [menu.singles for menu in space.menus]
    finds = rounded(space)
    full = max(int(effort * min(max(30 * order**2, 2000), 2e6 / order**2)), _FIRST_WIDTH)
    for tactic, norm, share in _PASSES:
        width = max(int(full * share), _FIRST_WIDTH)
        cutoffs = _cutoffs(space, finds, floor)
        widths = _widths(space, width) * (cutoffs > 0)
        designs = Beam(space, singles, space.bounds[None], widths, cutoffs, tactic, norm).run()
        rows = _leading(designs.pairs.sum(axis=1), designs.peaks, _RESCORED)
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


def rounded(space: Space) -> Finds:
    """The nearest single product for each section."""
    near = [menu.singles.near(space.ideal[[at]], 2)[0] for at, menu in enumerate(space.menus)]
    times = np.array([[row[np.nanargmin(np.abs(row - x))] for row, x in zip(near, space.ideal, strict=True)]])
    return merged(space, None, times, np.zeros(times.shape, np.int64))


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
