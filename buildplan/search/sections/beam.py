"""Beam search: fix one section at a time to a product, and level those that are still open.

A section that is to hold a pair is passed over and fixed last. Its products lie so close together that
until then it serves as a continuous trimmer. Designs compete only with those that use as many pairs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.designs import OPEN, PASSED, Designs, Leveller
from buildplan.search.sections.model import Flags, Whole
from buildplan.search.sections.space import Space
from buildplan.search.sections.tables import Sums, Table

_TRIED_PER_KEPT = 2
_HURRIED_WIDTH = 4
_STIFFNESS = 1.5  # a p-norm rises faster than the floor under it
_LEAST_GIVE = 1.0  # a section held at the end of its range can still move inward
_MOST_SHARP = 4

_SHARP = (12, (1, 2, 3, 4, 5, 6, 7, 7, 8, 8))

Tactic = Literal["outward", "inward", "fewest"]
"""Which section is fixed next: from the centre, from the ends, or the one that has the fewest products left."""

Norm = tuple[int, tuple[int, ...]]
"""Grid points for each section, and the doublings of p."""

SMOOTH: Norm = (4, (1, 2, 2))
"""Ranks by the 4-norm, which sees every ripple: the better guide where the best plan is far from the ideal."""

PEAKED: Norm = (6, (1, 2, 3, 4, 5))
"""Ranks by the 32-norm, which is nearly the worst error and so prunes hard."""


class Moves(NamedTuple):
    """Ways to fix one more section."""

    parent: Whole
    section: Whole
    time: Real
    pairs: Whole  # in this section
    spent: Whole  # pairs of the whole design, with one for each section passed over
    estimate: Real


_NO_MOVES = Moves(*(np.empty(0, kind) for kind in (int, int, float, int, int, float)))


@dataclass(frozen=True, eq=False)
class Beam:
    space: Space
    singles: Sequence[Table]  # by section
    bounds: Real  # [palette, 2, section]
    widths: Whole  # by pairs spent
    cutoffs: Real  # by pairs spent: the level above which a design is of no interest
    tactic: Tactic
    norm: Norm

    def run(self) -> Designs:
        """Whole designs; possibly none."""
        designs = Designs.opened(np.clip(self.space.ideal, self.bounds[:, 0], self.bounds[:, 1]))
        self._soft.settle(designs, self.bounds)
        spent = np.zeros(len(self.bounds), np.int64)
        for remaining in reversed(range(len(self.space.menus))):
            hurried = self.space.problem.clock.expired()
            widths = np.minimum(self.widths, _HURRIED_WIDTH) if hurried else self.widths
            designs, spent = self._step(designs, spent, widths, remaining)
            if not len(spent):
                break
        return designs

    @cached_property
    def _soft(self) -> Leveller:
        return Leveller(self.space.model, *self.norm)

    @cached_property
    def _sharp(self) -> Leveller:
        return Leveller(self.space.model, *_SHARP)

    def _step(self, designs: Designs, spent: Whole, widths: Whole, remaining: int) -> tuple[Designs, Whole]:
        turns = self._turns(designs, spent)
        found = [_NO_MOVES, *self._moves(designs, spent, turns, widths)]
        moves = Moves(*(np.concatenate(column) for column in zip(*found, strict=True)))
        tried = _best(moves.spent, moves.estimate, _TRIED_PER_KEPT * widths)
        moves = Moves(*(column[tried] for column in moves))  # type: ignore[arg-type]
        children = _apply(designs, moves, turns)
        children.floors[:] = self.cutoffs[moves.spent]
        # The last few pairs are set by the worst error itself.
        is_sharp = (children.pairs != OPEN).all(axis=1) & (remaining <= _MOST_SHARP)
        self._soft.settle(children, self.bounds, ~is_sharp)
        self._sharp.settle(children, self.bounds, is_sharp)
        alive = np.flatnonzero(children.floors < self.cutoffs[moves.spent])
        children, spent = children.take(alive), moves.spent[alive]
        kept = _best(spent, self._prospects(children, spent, widths), widths)
        return children.take(kept), spent[kept]

    def _prospects(self, designs: Designs, spent: Whole, widths: Whole) -> Real:
        """The square of the norm, with a charge for each open section that stands far from any product."""
        charges = np.zeros(len(spent))
        is_crowded = (np.bincount(spent, minlength=len(widths)) > widths)[spent]
        for section, table in enumerate(self.singles):
            rows = np.flatnonzero(is_crowded & (designs.pairs[:, section] == OPEN))
            distances = table.distance(designs.times[rows, section], designs.palettes[rows])
            charges[rows] += (distances / np.maximum(designs.give[rows, section], _LEAST_GIVE)) ** 2
        return designs.norms**2 + charges

    def _turns(self, designs: Designs, spent: Whole) -> Whole:
        """Each section's place in the queue: the open ones, then those passed over, then the fixed."""
        if self.tactic == "fewest":
            slack = np.minimum(self.cutoffs[spent], 3 * designs.norms) ** 2 - designs.floors**2
            reach = np.sqrt(np.abs(slack) / _STIFFNESS)[:, None] * designs.give
            low, high = (designs.times - reach).T, (designs.times + reach).T
            counts = [
                table.count(low[at], high[at], designs.palettes) for at, table in enumerate(self.singles)
            ]
            keys = np.minimum(reach, 1) + np.column_stack(counts)
        else:
            keys = np.round(np.abs(self.space.ideal), 9) * (1 if self.tactic == "outward" else -1)
        # What has no choice goes first, and what can be anything last, so that it makes up for the rest.
        classes = np.array([menu.freedom(len(self.cutoffs) > 1) for menu in self.space.menus])
        states = np.where(designs.pairs == OPEN, 0, np.where(designs.pairs == PASSED, 1, 2))
        return np.argsort(np.argsort(keys + 1e7 * classes + 1e8 * states, axis=1, kind="stable"), axis=1)

    def _moves(self, designs: Designs, spent: Whole, turns: Whole, widths: Whole) -> Iterator[Moves]:
        menus, most = self.space.menus, np.count_nonzero(widths) - 1
        is_open = designs.pairs == OPEN
        may_pass = ~(is_open & [not menu.can_pair for menu in menus]).any(axis=1)
        all_passed = spent + is_open.sum(axis=1)

        def offer(wanted: Flags, section: int, pairs: int, table: Table | Sums, totals: Whole) -> Moves:
            rows = np.flatnonzero(wanted & (totals <= most))
            rows = rows[designs.floors[rows] < self.cutoffs[totals[rows]]]
            if not len(rows):
                return _NO_MOVES
            rows = rows[_best(totals[rows], designs.norms[rows], np.maximum(widths, len(self.bounds)))]
            count = np.clip(4 * widths[totals[rows]].max() // len(rows), *((4, 16) if pairs else (12, 400)))
            now = designs.times[rows, section]
            times = table.near(now, int(count), designs.palettes[rows])
            rise = ((times - now[:, None]) / np.maximum(designs.give[rows, section, None], _LEAST_GIVE)) ** 2
            row, column = np.nonzero(
                designs.floors[rows, None] ** 2 + rise < 2 * self.cutoffs[totals[rows], None] ** 2
            )
            parents, same = rows[row], np.ones(len(row), np.int64)
            estimates = designs.norms[parents] ** 2 + _STIFFNESS * rise[row, column]
            return Moves(
                parents, section * same, times[row, column], pairs * same, totals[parents], estimates
            )

        for section, menu in enumerate(menus):
            turn = turns[:, section]
            wanted = is_open[:, section] & (may_pass | (turn == 0))
            yield offer(wanted, section, 0, self.singles[section], spent + turn)
            for pairs, sums in menu.paired.items() if most and menu.can_pair else ():
                yield offer(may_pass & (turn == 0), section, pairs, sums, all_passed + pairs - 1)


def _apply(designs: Designs, moves: Moves, turns: Whole) -> Designs:
    children, rows = designs.take(moves.parent), np.arange(len(moves.parent))
    is_before = turns[moves.parent] < turns[moves.parent, moves.section, None]
    children.pairs[(children.pairs == OPEN) & (is_before | (moves.pairs[:, None] > 0))] = PASSED
    children.times[rows, moves.section] = moves.time
    children.pairs[rows, moves.section] = moves.pairs
    return children


def _best(groups: Whole, scores: Real, quotas: Whole) -> Whole:
    """The rows of the lowest scores in each group, up to its quota."""
    chosen = [np.empty(0, np.int64)]
    for group in np.flatnonzero(np.bincount(groups)):
        rows = np.flatnonzero(groups == group)
        if len(rows) > quotas[group]:
            rows = rows[np.argpartition(scores[rows], quotas[group])[: quotas[group]]]
        chosen.append(rows)
    return np.concatenate(chosen)
