"""The search for circuits whose sections load each other: a beam over a continuous relaxation."""

from collections.abc import Sequence

from buildplan.circuits.board import Board
from buildplan.search.general.beam import Policy, fix_all
from buildplan.search.general.relaxation import Relaxation
from buildplan.search.general.starts import continuous_designs
from buildplan.search.problem import Problem


def search_general(problem: Problem, seeds: Sequence[Board] = ()) -> tuple[Board, ...]:
    relaxation = Relaxation(problem)
    starts = continuous_designs(relaxation, 20, seeds[:4])
    beam = fix_all(relaxation, starts, Policy(width=20), lambda: None)
    return tuple(relaxation.board(fits) for fits in beam.fits[:10])
