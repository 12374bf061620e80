"""One search of the stock, and tighter ones while too few boards pass."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import sqrt

import numpy as np

from buildplan.circuits.board import Board
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.limits import level_shortfalls, target_shortfalls
from buildplan.evaluate.montecarlo import simulate
from buildplan.parts.choices import Choices
from buildplan.parts.grades import is_priced
from buildplan.parts.ration import Ration
from buildplan.planning.sourcing import rounded_board
from buildplan.search.allocation import search_within, settle_within, tighter_problems
from buildplan.search.factory.cheapest import bought, cost_of
from buildplan.search.problem import Problem

_SAMPLES = 8000


@dataclass(frozen=True)
class Attempt:
    board: Board
    lower_bound_deg: float = 0.0

    @cached_property
    def within_limits(self) -> bool:
        figures, spec = figures_of(self.board), self.board.circuit.spec
        return not (target_shortfalls(figures, spec) or level_shortfalls(figures, spec))

    @cached_property
    def prospects(self) -> tuple[float, float]:
        """The share of boards that pass, and the median suppression, which tells more where none does."""
        run = simulate(self.board, _SAMPLES, "choosing")
        return float(np.mean(run.passed)), float(np.median(run.suppression_db))

    @property
    def reaches_yield(self) -> bool:
        share = self.prospects[0]
        # One standard error in hand, since the yield that is reported comes from other samples.
        sure = share - sqrt(share * (1 - share) / _SAMPLES)
        return self.within_limits and sure >= self.board.circuit.spec.production.yield_


def best_attempt(problem: Problem, ration: Ration, seeds: Sequence[Board] = ()) -> Attempt | None:
    """None where no board keeps to the ration."""
    first = _attempt(problem, ration, seeds)
    if first is None or not problem.spec.target.has_limit:
        return first
    attempts, objective = [first], problem.spec.search.objective
    for narrow, start in _narrower(problem, ration, first):
        if problem.clock.expired() or (attempts[-1].reaches_yield and objective not in ("yield", "cost")):
            break
        attempts += filter(None, [_attempt(narrow, ration, [start])])
    passing = [attempt for attempt in attempts if attempt.reaches_yield]
    if passing and objective == "cost":
        priced = is_priced(part for attempt in passing for part in bought(attempt.board))
        best = min(passing, key=lambda attempt: cost_of(attempt.board, priced))
    else:
        best = max(attempts, key=lambda attempt: (attempt.within_limits, attempt.prospects))
    # Only the first search saw every part, so only its bound holds.
    return Attempt(best.board, first.lower_bound_deg)


def _attempt(problem: Problem, ration: Ration, seeds: Sequence[Board]) -> Attempt | None:
    rounded = rounded_board(problem.circuit, dict(problem.choices))
    outcome = search_within(problem, ration, rounded, seeds)
    if not outcome.boards:
        return None
    return Attempt(settle_within(problem, ration, outcome.boards), outcome.lower_bound_deg)


def _narrower(problem: Problem, ration: Ration, first: Attempt) -> Iterator[tuple[Problem, Board]]:
    objective = problem.spec.search.objective
    if objective == "yield" or not first.reaches_yield:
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
