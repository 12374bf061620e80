"""Narrower problems that leave out the looser parts of a stock."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.parts.ration import Ration
from buildplan.search.allocation.options import options_near, tolerance_of, with_fits, within
from buildplan.search.allocation.picking import cheapest
from buildplan.search.allocation.pool import Pool
from buildplan.search.problem import Problem

_CLOSENESSES = (1.0, 0.05, 0.002)


def has_grades(problem: Problem) -> bool:
    """Whether some frequency-setting tie has a choice of tolerances."""
    offers = {problem.choices[tie] for tie in _tuning(problem)}
    return any(len({part.tolerance for part in offer.singles}) > 1 for offer in offers)


def _tuning(problem: Problem) -> list[str]:
    return [tie for tie, (position, *_) in problem.circuit.ties.items() if position.duty == "tuning"]


def tighter_problems(
    problem: Problem, ration: Ration, board: Board, closenesses: Sequence[float] = _CLOSENESSES
) -> Iterator[tuple[Problem, Board]]:
    """Problems that hold each tie to ever tighter parts, as far as the stock has them near its value.

    Each comes with a board of those parts to start from. A closeness weighs a miss in value against a
    tolerance: the less it is, the more the other ties are trusted to make up for the miss.
    """
    tuning = _tuning(problem)
    if not has_grades(problem):
        return
    max_pairs, pool = problem.spec.search.max_pairs, Pool(problem, ration)
    groups = options_near(problem, board, pairs=max_pairs is None or max_pairs >= len(tuning) // 2)
    seen = [[len(problem.choices[tie].singles) for tie in tuning]]
    for closeness in closenesses:
        costs = [[option.cost(closeness, 1.0) * 100 for option in group] for group in groups]
        for start in with_fits(board, cheapest(pool, groups, costs, caps=False)):
            tight = {tie: within(problem.choices[tie], tolerance_of(start.fit_of(tie))) for tie in tuning}
            if (sizes := [len(choices.singles) for choices in tight.values()]) not in seen:
                seen.append(sizes)
                yield replace(problem, choices={**problem.choices, **tight}), start
