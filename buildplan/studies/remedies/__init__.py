"""What to change where a plan falls short. Every remedy is planned afresh, and its yield simulated."""

from buildplan.studies.remedies.trying import remedies_for

__all__ = ["remedies_for"]
