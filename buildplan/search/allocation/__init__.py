"""Boards that keep to the stock's quantities and favour its tighter parts.

The searches know nothing of quantities. Where their best board overdraws a value, CP-SAT finds the nearest
board that does not; the scarce values are then dealt out among the ties, and the search is run again.
"""

from buildplan.search.allocation.rounds import is_possible, search_within, tighter_problems
from buildplan.search.allocation.settling import settle_within

__all__ = ["is_possible", "search_within", "settle_within", "tighter_problems"]
