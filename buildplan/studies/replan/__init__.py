"""The fewest changes to a finished PCB, when a part can no longer be had."""

from buildplan.studies.replan.revision import replan

__all__ = ["replan"]
