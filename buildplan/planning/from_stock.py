"""Choosing parts where a stock list serves some kinds."""

from collections.abc import Iterator
from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.errors import InputError
from buildplan.parts.ration import STOCKED_KINDS, UNCOUNTED, Ration
from buildplan.planning.attempts import Attempt, best_attempt
from buildplan.planning.preparing import ideal_board
from buildplan.planning.sourcing import choices_for
from buildplan.search.allocation import SURVEY_EFFORT, is_possible
from buildplan.search.problem import Problem

_SHARES = (1, 2, 4, 8)  # of the longest run that a short stock allows: the fractions tried for a sound board


def choose_from_stock(problem: Problem, rounded: Board) -> tuple[Attempt, Ration]:
    """The best board that the stock builds for the whole run, or else for as much of it as it can.

    `problem` offers every usable line, however few its pieces.
    """
    runs, quantity = _Runs(problem, rounded), problem.spec.production.quantity
    ration = Ration.of(problem.spec, quantity)
    if not runs.lasts(ration):
        ration = runs.soundest(runs.longest())
    attempt = best_attempt(runs.under(ration), ration)
    if attempt is None:
        attempt, ration = best_attempt(problem, UNCOUNTED), UNCOUNTED
    if attempt is None:
        raise InputError("No board from the stock keeps to max_values and search.max_pairs. Raise them.")
    return Attempt(attempt.board) if _has_own_losses(problem) else attempt, ration


class _Runs:
    """Runs that are shorter than the spec's."""

    def __init__(self, problem: Problem, rounded: Board) -> None:
        self._problem, self._rounded, self._spec = problem, rounded, problem.spec
        self._problems: dict[tuple, Problem] = {}

    def under(self, ration: Ration) -> Problem:
        if (key := tuple(ration.boards.items())) not in self._problems:
            self._problems[key] = replace(self._problem, choices=choices_for(self._problem.circuit, ration))
        return self._problems[key]

    def lasts(self, ration: Ration) -> bool:
        # In a sparse stock the rounded values are themselves far from the ideal ones; near either will do.
        models = self._rounded, ideal_board(self._problem.circuit)
        return any(is_possible(self.under(ration), ration, model) for model in models)

    def longest(self) -> int:
        built, failed = 0, self._spec.production.quantity
        while failed - built > 1:
            middle = (built + failed) // 2
            built, failed = (middle, failed) if self.lasts(Ration.of(self._spec, middle)) else (built, middle)
        return built

    def soundest(self, longest: int) -> Ration:
        """Parts must be bought anyway, so a board that passes is worth more than the last few pieces."""
        first, within = self._ration(longest), list[Ration]()
        if not self._spec.target.has_limit:
            return first
        for ration in self._ever_freer(longest):
            attempt = best_attempt(replace(self.under(ration), effort=SURVEY_EFFORT), ration)
            if attempt is not None and attempt.reaches_yield:
                return ration
            if attempt is not None and attempt.within_limits:
                within.append(ration)
            if self._problem.clock.expired():
                break
        return within[0] if within else first

    def _ever_freer(self, longest: int) -> Iterator[Ration]:
        for boards in dict.fromkeys(longest // share for share in _SHARES):
            yield (held := self._ration(boards))
            if boards and (plain := Ration.of(self._spec, boards)) != held:
                yield plain

    def _ration(self, boards: int) -> Ration:
        """For so many boards; but a kind that lasts for the whole run is held to that."""
        ration = Ration.of(self._spec, boards) if boards else Ration({}, self._spec.production.attrition)
        for kind in STOCKED_KINDS:
            longer = replace(ration, boards={**ration.boards, kind: self._spec.production.quantity})
            ration = longer if self.lasts(longer) else ration
        return ration


def _has_own_losses(problem: Problem) -> bool:
    """Whether some capacitor has another dissipation than the spec's, for which alone a lower bound holds."""
    lines = (
        part for offer in set(problem.choices.values()) for part in (*offer.singles, *offer.alternatives)
    )
    return any(line.dissipation not in (None, problem.spec.capacitors.dissipation) for line in lines)
