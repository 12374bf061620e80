"""Saraga's equations in mpmath, by way of Jacobi's functions and elliptic integrals."""

import mpmath as mp
import numpy as np


def modulus(band):
    return mp.mpf(band[0]) / mp.mpf(band[1])


def quarter_periods(k):
    return mp.ellipk(k**2), mp.ellipk(1 - k**2)


def along_the_band(name, band, fraction):
    """fl·sc(tK', k') or fl·nd(tK', k'): Tables I to III."""
    k = modulus(band)
    return mp.re(band[0] * mp.ellipfun(name, fraction * quarter_periods(k)[1], m=1 - k**2))


def sine_of_ripple(band, order):
    """(1 − λ)/(1 + λ) by equation 10c: one Landen step from λ', so the modulus of the squared nome."""
    real, imaginary = quarter_periods(modulus(band))
    return mp.re(mp.kfrom(q=mp.exp(-2 * order * mp.pi * real / imaginary)))


def worst_error(band, order, angle):
    """In radians."""
    return mp.asin(mp.sin(mp.radians(angle)) * sine_of_ripple(band, order))


def poles(band, order, angle):
    """All of them, rising."""
    parameter = sine_of_ripple(band, order) ** 2
    theta = 1 - mp.ellipf(mp.radians(angle), parameter) / (2 * mp.ellipk(parameter))
    places = [i - 1 + theta if i % 2 else i - theta for i in range(1, order + 1)]
    return [along_the_band("sc", band, place / order) for place in places]


def function_of(ideal):
    """Numerator and denominator of y, multiplied out from the real poles."""
    centre = mp.sqrt(mp.mpf(ideal.band_hz[0]) * ideal.band_hz[1])
    product = [mp.mpf(1)]
    for path, sign in (("a", 1), ("b", -1)):
        for pole in ideal.poles_hz[path]:
            terms = zip([*product, 0], [0, *product], strict=True)
            product = [same + sign * centre / pole * once for same, once in terms]
    signed = [float(value * (-1) ** (power // 2)) for power, value in enumerate(product)]
    return tuple(signed[1::2]), tuple(signed[0::2])


def phase_difference(ideal, frequencies):
    """In degrees, from each section's transfer function."""
    s = 1j * np.asarray(frequencies, dtype=float)
    gain = {}
    for path in "ab":
        gain[path] = np.ones_like(s)
        for pole in ideal.poles_hz[path]:
            gain[path] *= (pole - s) / (pole + s)
        for pair in ideal.complex_pairs[path]:
            u = s / pair.frequency_hz
            gain[path] *= (1 - pair.m * u + u**2) / (1 + pair.m * u + u**2)
    return np.angle(gain["b"] / gain["a"], deg=True)


def all_poles(ideal):
    return sorted(ideal.poles_hz["a"] + ideal.poles_hz["b"])
