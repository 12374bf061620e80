"""The search for circuits whose sections do not load each other. docs/search-rc.md gives the method."""

from buildplan.search.sections.campaign import search_sections

__all__ = ["search_sections"]
