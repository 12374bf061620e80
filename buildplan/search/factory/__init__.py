"""Searching for the factory: the most passing boards, or the cheapest that pass."""
