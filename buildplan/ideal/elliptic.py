"""Jacobi's elliptic functions for a band, by Gauss's transformation (DLMF 22.7).

Every step adds or multiplies positive numbers, so no band is too wide or too narrow. The usual library
routines take k² or 1 − k², which has lost the band's ratio by 1e8 to 1.
"""

import math


def place(band: tuple[float, float], fraction: float) -> tuple[float, float]:
    """The frequency fl·nd(tK', k') for t = `fraction`, and its distance (f − fl)/(f + fl) from the low edge.

    k = fl/fh. As t goes from 0 to 1 the frequency goes from edge to edge.
    """
    low, high = band
    *inner, (modulus, complement) = _ladder(low, high)
    sc, dn = math.tan(math.pi / 2 * fraction), 1.0
    for step, step_complement in inner:
        sc, dn = (1 + step) * sc / dn, (1 + step_complement * sc**2) / (1 + (1 + step) * sc**2)
    frequency = low * (1 + (1 + modulus) * sc**2) / (1 + complement * sc**2)
    return min(frequency, high), modulus * sc**2 / (1 + sc**2)


def _ladder(low: float, high: float) -> list[tuple[float, float]]:
    """Each modulus of the arithmetic-geometric mean, and 1 less that modulus; the smallest first."""
    steps = [((high - low) / (high + low), 2 * low / (high + low))]
    while steps[-1][0] > 1e-17:
        modulus, complement = steps[-1]
        root = math.sqrt(complement * (1 + modulus))
        steps.append(((modulus / (1 + root)) ** 2, 2 * root / (1 + root)))
    return steps[::-1]
