"""The search that suits a circuit."""

from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.limits import rank
from buildplan.search.following import following_board
from buildplan.search.problem import Outcome, Problem


def search(problem: Problem, fallback: Board | None = None) -> Outcome:
    """The best boards found, best first; never worse than `fallback`, where the problem allows that board."""
    if problem.spec.search.objective == "curve" and fallback is not None:
        return Outcome(boards=(following_board(problem, fallback),))
    outcome = Outcome(boards=())
    if problem.circuit.timings:
        from buildplan.search.sections import search_sections

        outcome = search_sections(problem)
    if not problem.circuit.timings or _has_parasitics(problem):
        from buildplan.search.general import search_general

        outcome = replace(outcome, boards=outcome.boards + search_general(problem, outcome.boards))
    boards = [*outcome.boards, *([fallback] if fallback is not None and problem.allows(fallback) else [])]
    return replace(
        outcome, boards=tuple(sorted(boards, key=lambda board: rank(figures_of(board), problem.spec)))
    )


def _has_parasitics(problem: Problem) -> bool:
    """Whether more than the RC products sets the response. Equal amplifiers cancel between the paths."""
    return bool(problem.spec.circuit.stray or problem.spec.capacitors.dissipation)
