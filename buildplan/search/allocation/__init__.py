"""Boards that keep to the stock's quantities and favour its tighter parts.

The searches know nothing of quantities. Where their best board overdraws a value, CP-SAT finds the nearest
board that does not; the scarce values are then dealt out among the ties, and the search is run again.
"""

from buildplan.search.allocation.rounds import SURVEY_EFFORT, is_possible, search_within
from buildplan.search.allocation.settling import settle_within
from buildplan.search.allocation.tightening import has_grades, tighter_problems

__all__ = ["SURVEY_EFFORT", "has_grades", "is_possible", "search_within", "settle_within", "tighter_problems"]
