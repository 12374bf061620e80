"""Planning each idea afresh, so that a remedy's settings deliver what it says."""

from collections.abc import Callable, Iterator
from itertools import islice
from typing import NamedTuple

from buildplan.circuits.board import Board
from buildplan.circuits.placing import place
from buildplan.circuits.registry import board_of
from buildplan.errors import InputError
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.limits import judge
from buildplan.evaluate.montecarlo import estimate
from buildplan.model.plan import Plan
from buildplan.model.yields import Remedy
from buildplan.parts.grades import relative_cost
from buildplan.planning import choose
from buildplan.progress import Progress, quiet
from buildplan.spec.load import respec
from buildplan.spec.settings import Spec
from buildplan.studies.remedies import ideas
from buildplan.studies.remedies.grades import tighter_grades, tightest_grades
from buildplan.studies.remedies.ideas import Idea

_QUICK_SAMPLES, _FULL_SAMPLES = 20_000, 100_000
_FEW = 3  # forms of one idea that `plan` tries

Source = Callable[[Board], Iterator[Idea]]


class _Tried(NamedTuple):
    remedy: Remedy
    cost: float  # relative
    works: bool


def remedies_for(plan: Plan, progress: Progress = quiet, thorough: bool = False) -> tuple[Remedy, ...]:
    """Changes of parts, cheapest first, then changes of the target. None where nothing falls short."""
    if plan.result.meets and _reaches(plan.yield_.estimate, plan.spec):
        return ()
    board = board_of(plan)
    part_sources, target_sources = _sources(plan, board, thorough)
    count, done = len(part_sources) + len(target_sources), iter(range(99))

    def first_that_works(sources: list[Source]) -> list[_Tried]:
        found: list[_Tried] = []
        for source in sources:
            progress("Trying remedies", next(done) / count)
            forms = islice(source(board), None if thorough or source is ideas.lower_limits else _FEW)
            tried = (_try(plan.spec, idea, thorough) for idea in forms)
            found += islice((entry for entry in tried if entry is not None and entry.works), 1)
        return found

    of_parts = sorted(first_that_works(part_sources), key=lambda entry: entry.cost)
    of_target = first_that_works(target_sources)
    if thorough and not of_parts:
        partial = (_try(plan.spec, idea, thorough) for idea in tightest_grades(board))
        of_target += [
            entry for entry in partial if entry and (entry.remedy.yield_ or 0) > (plan.yield_.high or 1)
        ]
    return tuple(entry.remedy for entry in of_parts + of_target)


def _sources(plan: Plan, board: Board, thorough: bool) -> tuple[list[Source], list[Source]]:
    if thorough:
        parts: list[Source] = [tighter_grades, ideas.one_reel, ideas.other_orders]
        parts += [ideas.finer_values, ideas.better_coils] if _nominal_matters(plan) else []
        return parts, [ideas.narrower_bands, ideas.lower_limits]
    parts = [tighter_grades]
    # Another order is another search, which only sections that do not load each other can afford here.
    if _nominal_matters(plan) and "target.order" in plan.spec.stated and board.circuit.timings:
        parts.append(ideas.other_orders)
    return parts, [ideas.lower_limits]


def _nominal_matters(plan: Plan) -> bool:
    """Whether the nominal board takes over a quarter of the room that the limits leave."""
    target, result = plan.spec.target, plan.result
    return (
        not target.has_limit
        or (target.max_error is not None and result.worst_error_deg > target.max_error / 4)
        or (target.suppression is not None and result.suppression_db < target.suppression + 12)
    )


def _reaches(share: float | None, spec: Spec) -> bool:
    return share is None or share >= spec.production.yield_


def _try(spec: Spec, idea: Idea, thorough: bool) -> _Tried | None:
    """None where the changed spec cannot be planned."""
    changes = dict(idea.changes)
    if "target.order" not in spec.stated and spec.target.approximation not in ("points", "rational"):
        changes.setdefault("target.order", spec.target.order)
    try:
        board = choose(
            respec(spec, {**changes, "search.prove": None} if spec.search.prove else changes)
        ).board
    except InputError:
        return None
    spec = board.circuit.spec
    passing = estimate(board, min(spec.production.samples, _FULL_SAMPLES if thorough else _QUICK_SAMPLES))
    meets = judge(figures_of(board), passing, spec).meets
    # With fewer samples than the plan will use, only the interval's lower end is a promise.
    promised = passing.estimate if passing.samples == spec.production.samples else passing.low
    remedy = Remedy(text=idea.text, yield_=passing.estimate, set=changes, meets=meets)
    return _Tried(remedy, sum(map(relative_cost, place(board))), meets and _reaches(promised, spec))
