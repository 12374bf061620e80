"""From y(x) = tan(ψ/2) to elementary sections, by Darlington's rule (Saraga, section V).

With y = x·N(x²)/D(x²) and s = jx, the roots of D(−s²) + s·N(−s²) in the left half plane are the poles of path
`a`. The others, mirrored, are the poles of path `b`.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from buildplan.errors import InputError
from buildplan.ideal import polynomials
from buildplan.ideal.polynomials import Polynomial
from buildplan.model.ideal import ComplexPair

KEYS = "target.numerator and target.denominator"
# A pair this near the real axis is a double real pole that rounding has split.
REAL_ENOUGH = 1e-7
# A pair with a smaller m turns the phase through 360° within a millionth of its frequency.
LEAST_M = 1e-6
COEFFICIENT_RANGE = (1e-100, 1e100)


@dataclass(frozen=True)
class Function:
    """y = x·N(x²)/D(x²) in lowest terms."""

    numerator: Polynomial
    denominator: Polynomial
    written_order: int  # before any common factor was cancelled

    @property
    def order(self) -> int:
        return _order(self.numerator, self.denominator)


def in_lowest_terms(numerator: Sequence[float], denominator: Sequence[float], max_order: int) -> Function:
    top, bottom = _polynomial("numerator", numerator), _polynomial("denominator", denominator)
    order = _order(top, bottom)
    if order > max_order:
        raise InputError(f"{KEYS} give order {order}, and the most is {max_order}. Use fewer coefficients.")
    common = polynomials.common_factor(top, bottom)
    top, bottom = polynomials.divide(top, common)[0], polynomials.divide(bottom, common)[0]
    if not bottom[0]:
        raise InputError(
            "target.denominator starts with 0, so y is infinite at zero frequency, where no all-pass section "
            "shifts the phase. Realise −1/y and invert one output, or give a first coefficient other than 0."
        )
    return Function(top, bottom, written_order=order)


def synthesise(
    function: Function, centre_hz: float
) -> tuple[dict[str, tuple[float, ...]], dict[str, tuple[ComplexPair, ...]]]:
    """The real poles and the complex pairs of each path, by rising frequency."""
    poles: dict[str, list[float]] = {"a": [], "b": []}
    pairs: dict[str, list[ComplexPair]] = {"a": [], "b": []}
    for root in sorted(polynomials.roots(_darlington(function)), key=abs):
        path, size = "a" if root.real < 0 else "b", abs(root)
        if not 1e-20 < size < 1e20:
            raise too_wide()
        if abs(root.imag) <= REAL_ENOUGH * size:
            poles[path].append(centre_hz * size)
        elif root.imag > 0:
            pairs[path].append(_pair(centre_hz * size, 2 * abs(root.real) / size))
    return {path: tuple(poles[path]) for path in "ab"}, {path: tuple(pairs[path]) for path in "ab"}


def too_wide() -> InputError:
    return InputError(
        f"{KEYS}: the coefficients span too wide a range for the poles to be found accurately. "
        "Write y in x = f/f0, where f0 is the band's geometric centre, and drop negligible terms."
    )


def _order(numerator: Polynomial, denominator: Polynomial) -> int:
    return max(2 * len(numerator) - 1, 2 * len(denominator) - 2)


def _pair(frequency: float, m: float) -> ComplexPair:
    if m < LEAST_M:
        raise InputError(
            f"{KEYS} both all but vanish at {frequency:.5g} Hz, which would need a section of endless Q. "
            "Cancel their common factor."
        )
    return ComplexPair(frequency_hz=frequency, m=m)


def _polynomial(name: str, coefficients: Sequence[float]) -> Polynomial:
    least, most = COEFFICIENT_RANGE
    for value in coefficients:
        if not math.isfinite(value) or (value and not least <= abs(value) <= most):
            raise InputError(
                f"target.{name}: {value:g} is not usable. Give 0, or a size from {least:g} to {most:g}."
            )
    if not any(coefficients):
        raise InputError(
            f'target.{name}: approximation "rational" needs a coefficient other than 0 here. '
            "For y = x·(3 + x²)/(1 + 3·x²) give numerator = [3, 1] and denominator = [1, 3]."
        )
    return polynomials.exact(coefficients)


def _darlington(function: Function) -> Polynomial:
    """D(−s²) + s·N(−s²)."""
    terms = {2 * power: (-1) ** power * value for power, value in enumerate(function.denominator)}
    terms |= {2 * power + 1: (-1) ** power * value for power, value in enumerate(function.numerator)}
    return tuple(terms.get(power, Fraction(0)) for power in range(max(terms) + 1))
