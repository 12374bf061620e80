"""One search of the stock, and tighter ones while too few boards pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from buildplan.circuits.board import Board
from buildplan.evaluate.confidence import with_errors
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.limits import nominal_shortfalls
from buildplan.evaluate.montecarlo import simulate
from buildplan.parts.choices import Choices
from buildplan.parts.grades import is_priced
from buildplan.parts.ration import Ration
from buildplan.planning.sourcing import rounded_board
from buildplan.search.allocation import (
    SURVEY_EFFORT,
    has_grades,
    search_within,
    settle_within,
    tighter_problems,
)
from buildplan.search.factory.costs import bought, cost_of
from buildplan.search.objectives import FACTORY_OBJECTIVES
from buildplan.search.problem import Problem

_SAMPLES = 8000


@dataclass(frozen=True, eq=False)
class Attempt:
    board: Board
    lower_bound_deg: float = 0.0

    @cached_property
    def within_limits(self) -> bool:
        return not nominal_shortfalls(figures_of(self.board), self.board.circuit.spec)

    @cached_property
    def prospects(self) -> tuple[float, float]:
        """The share of boards that pass, and the median suppression, which tells more where none does."""
        run = simulate(self.board, _SAMPLES, "choosing")
        return float(np.mean(run.passed)), float(np.median(run.suppression_db))

    @property
    def reaches_yield(self) -> bool:
        # Two standard errors in hand, since the yield that is reported comes from other samples.
        sure = with_errors(self.prospects[0], _SAMPLES, -2)
        return self.within_limits and sure >= self.board.circuit.spec.production.yield_


def best_attempt(problem: Problem, ration: Ration) -> Attempt | None:
    """None where no board keeps to the ration."""
    objective = problem.spec.search.objective
    if not problem.spec.target.has_limit:
        return attempt_at(problem, ration)
    survey = replace(problem, effort=min(problem.effort, SURVEY_EFFORT))
    if not has_grades(problem) and objective != "cost":
        return _with_second_deal(problem, survey, ration)
    first = attempt_at(survey, ration)
    if first is None:
        return None
    tried = {first: survey}
    for narrow, start in _narrower(survey, ration, first):
        if problem.clock.expired():
            break
        if (attempt := attempt_at(narrow, ration, [start])) is not None:
            tried[attempt] = narrow
            if not attempt.within_limits or (attempt.reaches_yield and objective not in FACTORY_OBJECTIVES):
                break
    best, bound = _best(list(tried)), first.lower_bound_deg
    # A survey does least justice to the tightest problem, which has the fewest values to work with.
    finalists = dict.fromkeys([best] if best.reaches_yield else [best, list(tried)[-1]])
    for finalist in finalists if problem.effort > survey.effort else ():
        if problem.clock.expired() or (finalist is not best and best.reaches_yield):
            break
        thorough = attempt_at(replace(tried[finalist], effort=problem.effort), ration) or best
        # Only a search of every part gives a bound that holds.
        bound = thorough.lower_bound_deg if finalist is first and thorough is not best else bound
        best = _best([thorough, best])
    return Attempt(best.board, bound)


def _with_second_deal(problem: Problem, survey: Problem, ration: Ration) -> Attempt | None:
    """Dealing out a scarce stock is partly luck, so a board that fails is worth another deal."""
    attempt = attempt_at(problem, ration)
    if attempt is None or attempt.reaches_yield or problem.effort <= survey.effort:
        return attempt
    return _best([attempt, attempt_at(survey, ration) or attempt])


def attempt_at(problem: Problem, ration: Ration, seeds: Sequence[Board] = ()) -> Attempt | None:
    rounded = rounded_board(problem.circuit, dict(problem.choices))
    outcome = search_within(problem, ration, rounded, seeds)
    if not outcome.boards:
        return None
    return Attempt(settle_within(problem, ration, outcome.boards), outcome.lower_bound_deg)


def _best(attempts: list[Attempt]) -> Attempt:
    """The first that reaches the yield, or the best by cost or yield; else the likeliest to pass."""
    objective = attempts[0].board.circuit.spec.search.objective
    passing = [attempt for attempt in attempts if attempt.reaches_yield]
    if passing and objective == "cost":
        priced = is_priced(part for attempt in passing for part in bought(attempt.board))
        return min(passing, key=lambda attempt: cost_of(attempt.board, priced))
    if passing and objective != "yield":
        return passing[0]
    return max(attempts, key=lambda attempt: (attempt.within_limits, attempt.prospects))


def _narrower(problem: Problem, ration: Ration, first: Attempt) -> Iterator[tuple[Problem, Board]]:
    objective = problem.spec.search.objective
    if first.within_limits and (objective == "yield" or not first.reaches_yield):
        yield from tighter_problems(problem, ration, first.board)
    if objective == "cost":
        cheap = {choices: _cheaper_half(choices) for choices in problem.choices.values()}
        if any(narrow is not choices for choices, narrow in cheap.items()):
            yield (
                replace(problem, choices={tie: cheap[offer] for tie, offer in problem.choices.items()}),
                first.board,
            )


def _cheaper_half(choices: Choices) -> Choices:
    if not choices.singles or not is_priced((*choices.singles, *choices.alternatives)):
        return choices
    prices = {
        part.value: min(line.price or 0.0 for line in choices.lines_of(part)) for part in choices.singles
    }
    median = float(np.quantile(list(prices.values()), 0.5, method="lower"))
    return choices.keeping(lambda part: prices[part.value] <= median)
