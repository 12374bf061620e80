"""Wires the stages together: from a spec to a board, and from a board to its plan."""

from buildplan.planning.choosing import choose
from buildplan.planning.describing import describe, result_of
from buildplan.planning.draft import Draft
from buildplan.planning.notes import shortages
from buildplan.planning.preparing import ideal_circuit, prepare
from buildplan.planning.sourcing import choices_for

__all__ = ["Draft", "choices_for", "choose", "describe", "ideal_circuit", "prepare", "result_of", "shortages"]
