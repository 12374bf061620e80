"""The search for circuits whose sections load each other: a beam over a continuous relaxation."""

from buildplan.search.general.campaign import search_general

__all__ = ["search_general"]
