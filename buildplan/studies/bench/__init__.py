"""What the test bench and the coil winder need from a plan."""

from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.circuits.placing import board_from, place
from buildplan.model.bench import Bench
from buildplan.studies.bench.acceptance import acceptance_test
from buildplan.studies.bench.sections import section_checks
from buildplan.studies.bench.windings import windings_of


def bench_of(board: Board) -> Bench:
    parts = place(board)
    sections = section_checks(board_from(board.circuit, parts))
    return replace(acceptance_test(board), sections=sections, windings=windings_of(parts, board.circuit.spec))
