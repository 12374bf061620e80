"""Beam search: fix one section at a time to a product, and level those that are still open.

A section that is to hold a pair is passed over and fixed last. Its products lie so close together that
until then it serves as a continuous trimmer. Designs compete only with those that use as many pairs.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.designs import OPEN, PASSED, Designs, Leveller
from buildplan.search.sections.model import Flags, Whole
from buildplan.search.sections.space import Space
from buildplan.search.sections.tables import Sums, Table

_TRIED_PER_KEPT = 2
_HURRIED_WIDTH = 4

Tactic = Literal["outward", "inward", "fewest"]
"""Which section is fixed next: from the centre, from the ends, or the one that has the fewest products left."""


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
    leveller: Leveller
    singles: Sequence[Table]  # by section
    bounds: Real  # [palette, 2, section]
    widths: Whole  # by pairs spent
    cutoffs: Real  # by pairs spent: the level above which a design is of no interest
    tactic: Tactic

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
        turns = self._turns(designs, spent, rates)
        found = [_NO_MOVES, *self._moves(designs, spent, turns, rates, widths)]
        moves = Moves(*(np.concatenate(column) for column in zip(*found, strict=True)))
        tried = _best(moves.spent, moves.estimate, _TRIED_PER_KEPT * widths)
        moves = Moves(*(column[tried] for column in moves))  # type: ignore[arg-type]
        children = _apply(designs, moves, turns, leaving)
        children.levels[:] = self.cutoffs[moves.spent]
        self.leveller.settle(children, self.bounds[children.palettes])
        alive = np.flatnonzero(children.levels < self.cutoffs[moves.spent])
        kept = alive[_best(moves.spent[alive], children.levels[alive], widths)]
        return children.take(kept), moves.spent[kept]

    def _turns(self, designs: Designs, spent: Whole, rates: Real) -> Whole:
        """Each section's place in the queue: the open ones, then those passed over, then the fixed."""
        menus, distances = self.space.menus, np.abs(self.space.ideal)
        if self.tactic == "fewest":
            slack = np.minimum(self.cutoffs[spent] - designs.levels, 2 * designs.levels)
            reach = slack[:, None, None] / np.maximum(rates, 1e-12)
            low, high = designs.times - reach[..., 0], designs.times + reach[..., 1]
            keys = np.minimum(high - low, 1) + np.column_stack(
                [
                    table.count(low[:, at], high[:, at], designs.palettes)
                    for at, table in enumerate(self.singles)
                ]
            )
        else:
            keys = np.round(distances, 9) * (1 if self.tactic == "outward" else -1)
        # What has no choice goes first, and what can be anything last, so that it makes up for the rest.
        classes = np.array([menu.freedom(len(self.cutoffs) > 1) for menu in menus])
        states = np.where(designs.pairs == OPEN, 0, np.where(designs.pairs == PASSED, 1, 2))
        return np.argsort(np.argsort(keys + 1e7 * classes + 1e8 * states, axis=1, kind="stable"), axis=1)

    def _moves(
        self, designs: Designs, spent: Whole, turns: Whole, rates: Real, widths: Whole
    ) -> Iterator[Moves]:
        menus, most = self.space.menus, np.count_nonzero(widths) - 1
        is_open = designs.pairs == OPEN
        may_pass = ~(is_open & [not menu.can_pair for menu in menus]).any(axis=1)
        all_passed = spent + is_open.sum(axis=1)

        def offer(wanted: Flags, section: int, pairs: int, table: Table | Sums, totals: Whole) -> Moves:
            rows = np.flatnonzero(wanted & (totals <= most))
            rows = rows[designs.levels[rows] < self.cutoffs[totals[rows]]]
            rows = rows[_best(totals[rows], designs.levels[rows], np.maximum(widths, len(self.bounds)))]
            if not len(rows):
                return _NO_MOVES
            count = int(
                np.clip(4 * widths[totals[rows]].max() // len(rows), 4 if pairs else 12, 16 if pairs else 400)
            )
            now = designs.times[rows, section]
            times = table.near(now, count, designs.palettes[rows])
            shift = times - now[:, None]
            rise = np.where(shift > 0, shift * rates[rows, section, 1:], -shift * rates[rows, section, :1])
            estimates = designs.levels[rows, None] + rise
            row, column = np.nonzero(estimates < 1.2 * self.cutoffs[totals[rows], None])
            parents, same = rows[row], np.ones(len(row), np.int64)
            return Moves(
                parents,
                section * same,
                times[row, column],
                pairs * same,
                totals[parents],
                estimates[row, column],
            )

        for section, menu in enumerate(menus):
            turn = turns[:, section]
            wanted = is_open[:, section] & (may_pass | (turn == 0))
            yield offer(wanted, section, 0, self.singles[section], spent + turn)
            for pairs, sums in menu.paired.items() if most and menu.can_pair else ():
                yield offer(may_pass & (turn == 0), section, pairs, sums, all_passed + pairs - 1)


def _apply(designs: Designs, moves: Moves, turns: Whole, leaving: Whole) -> Designs:
    children, rows = designs.take(moves.parent), np.arange(len(moves.parent))
    upward = (moves.time > children.times[rows, moves.section]).astype(int)
    slots = np.arange(children.references.shape[1])
    gone = np.where(
        children.moving[rows, moves.section], leaving[moves.parent, moves.section, upward], len(slots)
    )
    sources = np.minimum(slots + (slots >= gone[:, None]), len(slots) - 1)
    children.references[:] = np.take_along_axis(children.references, sources, axis=1)
    is_before = turns[moves.parent] < turns[moves.parent, moves.section, None]
    children.pairs[(children.pairs == OPEN) & (is_before | (moves.pairs[:, None] > 0))] = PASSED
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
