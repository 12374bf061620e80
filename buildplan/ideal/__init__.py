"""The mathematics of the ideal network, after Saraga (1950). It knows nothing of parts."""

from buildplan.ideal.network import MAX_ORDER, design, least_order

__all__ = ["MAX_ORDER", "design", "least_order"]
