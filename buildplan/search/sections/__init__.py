"""The search for circuits whose sections do not load each other, so that only each RC product counts."""

from buildplan.circuits.board import Board
from buildplan.search.problem import Outcome, Problem
from buildplan.search.sections.model import to_level
from buildplan.search.sections.space import space_of
from buildplan.search.sections.widening import RUNNERS_UP, find
from buildplan.ideal import tchebycheff
from math import log


def search_sections(problem: Problem) -> Outcome:
    space, target = space_of(problem), problem.spec.target
    ideal = abs(tchebycheff.worst_error(target.band, target.angle, len(space.menus)).degrees)
    finds = find(space, problem.effort, to_level(ideal))
    boards = []
    for row in dict.fromkeys([*finds.front(), *range(min(RUNNERS_UP, len(finds.levels)))]):
        fits = {tie: offer.pinned for tie, offer in problem.choices.items() if offer.pinned is not None}
        for timing, menu, time, pairs in zip(
            space.timings, space.menus, finds.times[row], finds.pairs[row], strict=True
        ):
            low, high = menu.resistors.choices.span()
            fits[timing.resistor], fits[timing.capacitor] = min(
                menu.ways(time, pairs), key=lambda way: abs(log(way[0].value ** 2 / (low * high)))
            )
        boards.append(Board.tied(problem.circuit, fits))
    return Outcome(boards=tuple(boards), lower_bound_deg=ideal)
