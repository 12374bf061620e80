"""Choosing parts where a stock list serves some kinds."""

from collections.abc import Callable
from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.errors import InputError
from buildplan.parts.ration import STOCKED_KINDS, UNCOUNTED, Ration
from buildplan.planning.attempts import Attempt, best_attempt
from buildplan.planning.sourcing import choices_for
from buildplan.search.allocation import is_possible
from buildplan.search.problem import Problem
from buildplan.spec.settings import Spec


def choose_from_stock(problem: Problem, rounded: Board) -> tuple[Attempt, Ration]:
    """The best board that the stock builds for the whole run, or else for as much of it as it can.

    `problem` offers every usable line, however few its pieces.
    """

    problems: dict[tuple, Problem] = {}

    def under(ration: Ration) -> Problem:
        if (key := tuple(ration.boards.items())) not in problems:
            problems[key] = replace(problem, choices=choices_for(problem.circuit, ration))
        return problems[key]

    spec, whole = problem.spec, Ration.of(problem.spec)
    ration = _longest_run(spec, lambda ration: is_possible(under(ration), ration, rounded))
    attempt = best_attempt(under(ration), ration)
    if ration.boards and (attempt is None or (ration != whole and not attempt.within_limits)):
        # Parts must be bought anyway, so they may as well be those of a board that works.
        free = best_attempt(problem, UNCOUNTED)
        if attempt is None or (free is not None and free.within_limits):
            attempt, ration = free, UNCOUNTED
    if attempt is None:
        raise InputError(
            "No board of the stock's parts keeps to max_values and search.max_pairs. Raise them."
        )
    return Attempt(attempt.board) if _has_own_losses(problem) else attempt, ration


def _has_own_losses(problem: Problem) -> bool:
    """Whether some capacitor has another dissipation than the spec's, for which alone a lower bound holds."""
    lines = (
        part for offer in set(problem.choices.values()) for part in (*offer.singles, *offer.alternatives)
    )
    return any(line.dissipation not in (None, problem.spec.capacitors.dissipation) for line in lines)


def _longest_run(spec: Spec, lasts: Callable[[Ration], bool]) -> Ration:
    """The whole run if the stock lasts for it. Otherwise the kinds that fall short get the longest that they do."""
    whole, quantity = Ration.of(spec), spec.production.quantity
    if lasts(whole):
        return whole
    built, failed = 0, quantity
    while failed - built > 1:
        middle = (built + failed) // 2
        built, failed = (middle, failed) if lasts(Ration.of(spec, middle)) else (built, middle)
    ration = Ration.of(spec, built) if built else replace(whole, boards={})
    for kind in STOCKED_KINDS:
        longer = replace(ration, boards={**ration.boards, kind: quantity})
        ration = longer if lasts(longer) else ration
    return ration
