"""The mathematics of the ideal network, after Saraga (1950). It knows nothing of parts."""

from buildplan.ideal.network import design, least_order
from buildplan.spec.settings import MAX_ORDER

__all__ = ["MAX_ORDER", "design", "least_order"]
