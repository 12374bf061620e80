"""The objective "curve": keep the ideal error curve's shape, by making each value as nearly as can be."""

from math import log

from buildplan.circuits.board import Board
from buildplan.circuits.placing import ideal_values
from buildplan.search.problem import Problem

_NEAR_ENOUGH = 1e-3  # a pair must bring the value this much nearer


def following_board(problem: Problem, rounded: Board) -> Board:
    """The rounded board, with pairs where they bring a value nearer its ideal, the greatest gain first."""
    ideals, gains = ideal_values(rounded), []
    for tie, choices in problem.choices.items():
        single = rounded.fit_of(tie)
        for pair in choices.pairs_near(ideals[tie], 1) if single.parts and choices.can_pair else ():
            gains.append(
                (abs(log(single.value / ideals[tie])) - abs(log(pair.value / ideals[tie])), tie, pair)
            )
    board = rounded
    for gain, tie, pair in sorted(gains, key=lambda entry: -entry[0]):
        if gain > _NEAR_ENOUGH and problem.allows(board.refit({tie: pair})):
            board = board.refit({tie: pair})
    return board
