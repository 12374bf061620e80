"""Maximally flat at the band's geometric centre: Saraga's equation 9, scaled to any angle."""

import math

from buildplan.ideal import curve
from buildplan.ideal.deviation import Deviation
from buildplan.ideal.shape import Shape


def worst_error(band: tuple[float, float], angle: float, order: int) -> Deviation:
    return max(_edge_errors(band, angle, order), key=lambda error: error.log_tan)


def shape(band: tuple[float, float], angle: float, order: int) -> Shape:
    centre = math.sqrt(band[0] * band[1])
    nodes = (centre,) * order
    at_low, at_high = _edge_errors(band, angle, order)
    # An even order touches the angle at the centre and turns back; an odd one crosses it.
    turning = () if order % 2 else ((centre, Deviation(-math.inf)),)
    return Shape(
        poles=curve.poles(nodes, curve.scale_of(angle)),
        error_free=nodes,
        extremes=((band[0], at_low), *turning, (band[1], at_high)),
    )


def _edge_errors(band: tuple[float, float], angle: float, order: int) -> tuple[Deviation, Deviation]:
    low, high = band
    log_size = order * math.log((high - low) / (math.sqrt(high) + math.sqrt(low)) ** 2)
    scale = curve.scale_of(angle)
    return (
        curve.rescaled(Deviation(log_size, -1), scale),
        curve.rescaled(Deviation(log_size, 1 if order % 2 else -1), scale),
    )
