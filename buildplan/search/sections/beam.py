"""Beam search: fix one section at a time to a product, and level those that are still open.

A section that is to hold a pair is passed over and fixed last. Its products lie so close together that
until then it serves as a continuous trimmer. Designs compete only with those that use as many pairs.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.designs import OPEN, Designs, Leveller
from buildplan.search.sections.model import Whole
from buildplan.search.sections.space import Space
from buildplan.search.sections.tables import Sums, Table

_TRIED_PER_KEPT = 2
_HURRIED_WIDTH = 4


class Moves(NamedTuple):
    """Ways to fix one more section."""

    parent: Whole
    section: Whole
    time: Real
    pairs: Whole  # in this section
    spent: Whole  # pairs of the whole design, with one for each section passed over
    estimate: Real


@dataclass(frozen=True, eq=False)
class Beam:
    space: Space
    leveller: Leveller
    singles: Sequence[Table]  # by section
    bounds: Real  # [palette, 2, section]
    widths: Whole  # by pairs spent
    cutoffs: Real  # by pairs spent: the level above which a design is of no interest

    def run(self) -> Designs:
        """Whole designs; possibly none."""
        palettes = np.arange(len(self.bounds))
        start = np.clip(self.space.ideal, self.bounds[:, 0], self.bounds[:, 1])
        designs = self.leveller.start(start, palettes)
        self.leveller.settle(designs, self.bounds)
        spent = np.zeros(len(palettes), np.int64)
        for _ in self.space.menus:
            hurried = self.space.problem.clock.expired()
            widths = np.minimum(self.widths, _HURRIED_WIDTH) if hurried else self.widths
            designs, spent = self._step(designs, spent, widths)
            if not len(spent):
                break
        return designs

    def _step(self, designs: Designs, spent: Whole, widths: Whole) -> tuple[Designs, Whole]:
        rates, leaving = self.leveller.rates(designs)
        moves = self._moves(designs, spent, rates, widths)
        tried = _best(moves.spent, moves.estimate, _TRIED_PER_KEPT * widths)
        moves = Moves(*(column[tried] for column in moves))  # type: ignore[arg-type]
        children = _apply(designs, moves, leaving)
        children.levels[:] = self.cutoffs[moves.spent]
        self.leveller.settle(children, self.bounds[children.palettes])
        alive = np.flatnonzero(children.levels < self.cutoffs[moves.spent])
        kept = alive[_best(moves.spent[alive], children.levels[alive], widths)]
        return children.take(kept), moves.spent[kept]

    def _moves(self, designs: Designs, spent: Whole, rates: Real, widths: Whole) -> Moves:
        is_open = designs.pairs == OPEN
        order, most = is_open.shape[1], np.count_nonzero(widths) - 1
        paid = np.maximum(designs.pairs, 0).sum(axis=1)
        # The open sections before the cursor were passed over; it stands at the end once a pair is fixed.
        cursors = np.where(paid > 0, order, order - is_open.sum(axis=1) + spent)
        first_paired = sum(not menu.can_pair for menu in self.space.menus)
        limits = np.where(cursors >= first_paired, cursors + most - spent, cursors)
        first_open = is_open.argmax(axis=1)
        found = []

        def offer(rows: Whole, section: int, pairs: int, table: Table | Sums) -> None:
            total = spent[rows] + (order - 1 + pairs if pairs else section) - cursors[rows]
            wanted = total <= most
            wanted[wanted] = designs.levels[rows[wanted]] < self.cutoffs[total[wanted]]
            rows, total = rows[wanted], total[wanted]
            if not len(rows):
                return
            count = int(np.clip(12 * widths[total].max() // len(rows), 4 if pairs else 12, 400))
            now = designs.times[rows, section]
            times = table.near(now, count, designs.palettes[rows])
            shift = times - now[:, None]
            rise = np.where(shift > 0, shift * rates[rows, section, 1:], -shift * rates[rows, section, :1])
            estimates = designs.levels[rows, None] + rise
            row, column = np.nonzero(estimates < 1.2 * self.cutoffs[total, None])
            same = np.ones(len(row), np.int64)
            found.append(
                (
                    rows[row],
                    section * same,
                    times[row, column],
                    pairs * same,
                    total[row],
                    estimates[row, column],
                )
            )

        for section, menu in enumerate(self.space.menus):
            offer(
                np.flatnonzero((cursors <= section) & (section <= limits)), section, 0, self.singles[section]
            )
            rows = np.flatnonzero((first_open == section) & (limits >= order))
            for pairs, sums in menu.paired.items() if len(rows) and most and menu.can_pair else ():
                offer(rows, section, pairs, sums)
        none = np.empty(0, np.int64)
        found.append((none, none, np.empty(0), none, none, np.empty(0)))
        return Moves(*(np.concatenate(column) for column in zip(*found, strict=True)))


def _apply(designs: Designs, moves: Moves, leaving: Whole) -> Designs:
    children, rows = designs.take(moves.parent), np.arange(len(moves.parent))
    upward = (moves.time > children.times[rows, moves.section]).astype(int)
    slots = np.arange(children.references.shape[1])
    gone = np.where(
        children.moving[rows, moves.section], leaving[moves.parent, moves.section, upward], len(slots)
    )
    sources = np.minimum(slots + (slots >= gone[:, None]), len(slots) - 1)
    children.references[:] = np.take_along_axis(children.references, sources, axis=1)
    children.times[rows, moves.section] = moves.time
    children.pairs[rows, moves.section] = moves.pairs
    children.moving[rows, moves.section] = False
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
