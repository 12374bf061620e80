"""The audit of a design made elsewhere."""

from buildplan.studies.check.audit import audit

__all__ = ["audit"]
