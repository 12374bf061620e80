"""From a spec to a board."""

import time
from dataclasses import replace

from buildplan.errors import InputError
from buildplan.evaluate.figures import figures_of
from buildplan.model.plan import SearchReport
from buildplan.parts.grades import is_priced
from buildplan.planning.draft import Draft
from buildplan.planning.orders import choose_order
from buildplan.planning.preparing import prepare
from buildplan.planning.reach import check_reach
from buildplan.planning.sourcing import choices_for, rounded_board
from buildplan.progress import Progress, quiet
from buildplan.search.dispatch import search
from buildplan.search.factory.cheapest import bought
from buildplan.search.objectives import FACTORY_OBJECTIVES, settle
from buildplan.search.problem import Clock, Problem
from buildplan.spec.settings import Spec

_PROOF_GAP = 1.001
_RELATIVE_COSTS = (
    "The grades were chosen by relative costs, not by prices. "
    "For prices, give a stock list, or `grades` for each kind of part."
)


def choose(spec: Spec, progress: Progress = quiet, effort: float = 1.0) -> Draft:
    """The board for a spec, of the order that it states or else the one that suits its limits."""
    started, clock = time.perf_counter(), Clock(spec.search.time_limit)
    target = spec.target
    if spec.search.objective in FACTORY_OBJECTIVES and not target.has_limit:
        raise InputError(
            f'search.objective = "{spec.search.objective}" counts passing boards, so it needs a limit. '
            "Give target.suppression or target.max_error."
        )
    if target.order is not None or target.approximation == "rational":
        draft = _choose_parts(spec, clock, effort, progress)
    elif target.has_limit:
        draft = choose_order(
            spec, lambda trial, share: _choose_parts(trial, clock, effort * share, progress), clock
        )
    else:
        raise InputError(
            "target.order is missing, and there is no limit to choose it by. "
            "Give target.order, target.suppression or target.max_error (--order, --suppression, --max-error)."
        )
    seconds = round(time.perf_counter() - started, 3)
    return replace(draft, search=replace(draft.search, seconds=seconds, cut_short=clock.cut_short))


def _choose_parts(spec: Spec, clock: Clock, effort: float, progress: Progress) -> Draft:
    ideal, circuit = prepare(spec)
    choices = choices_for(circuit)
    exact = all(offer.pinned is not None or offer.any_between is not None for offer in choices.values())
    warnings = tuple(check_reach(circuit, choices, exact))
    rounded = rounded_board(circuit, choices)
    problem = Problem(circuit=circuit, choices=choices, clock=clock, effort=effort, progress=progress)
    if exact:
        return Draft(ideal=ideal, board=rounded, rounded=rounded, warnings=warnings)
    outcome = search(problem, fallback=rounded)
    board = settle(problem, outcome.boards)
    if spec.search.objective == "cost" and not is_priced(bought(board)):
        warnings += (_RELATIVE_COSTS,)
    score = figures_of(board).score_deg
    report = SearchReport(
        proved=spec.search.prove and score <= _PROOF_GAP * outcome.lower_bound_deg,
        lower_bound_deg=min(outcome.lower_bound_deg, score),
    )
    return Draft(ideal=ideal, board=board, rounded=rounded, search=report, warnings=warnings)
