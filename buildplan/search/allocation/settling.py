"""The objective's choice among boards that keep to the stock."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.parts.choices import Choices
from buildplan.parts.ration import Ration
from buildplan.search.allocation.pool import Pool, Value
from buildplan.search.objectives import settle
from buildplan.search.problem import Problem


def settle_within(problem: Problem, ration: Ration, boards: Sequence[Board]) -> Board:
    graded = (
        _with_lasting_lines(problem, ration, boards) if problem.spec.search.objective == "cost" else problem
    )
    rationed = graded.rationed(ration)
    board = settle(rationed, boards)
    if rationed.allows(board):
        return board
    pinned = {tie: offer.pinned for tie, offer in problem.choices.items() if offer.pinned is not None}
    return Pool(problem, ration).served(board.refit(pinned)) or boards[0]


def _with_lasting_lines(problem: Problem, ration: Ration, boards: Sequence[Board]) -> Problem:
    """Grades are chosen part by part, so a line is on offer only if it could serve every use of its value."""
    uses = Counter[Value]()
    for board in boards:
        uses |= Counter((part.kind, part.nominal) for _, part in board.slots)

    def lasting(choices: Choices) -> Choices:
        lines = [
            line
            for part in choices.singles
            if (part.kind, part.value) in uses
            for line in choices.lines_of(part)
        ]
        enough = tuple(line for line in lines if ration.per_board(line) >= uses[line.kind, line.nominal])
        return replace(choices, alternatives=enough) if choices.alternatives else choices

    offers = {choices: lasting(choices) for choices in set(problem.choices.values())}
    return replace(problem, choices={tie: offers[choices] for tie, choices in problem.choices.items()})
