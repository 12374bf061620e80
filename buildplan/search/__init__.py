"""Choosing parts. Knows no topology by name."""
