"""Defaults that follow from other keys, and the checks that involve more than one key."""

from collections.abc import Iterator
from typing import Any

from buildplan.spec.settings import PART_SECTIONS, ROOM_CELSIUS, Spec, Target

_RADIO_BAND_HZ = 1e6
_SKIN_EFFECT_HZ = 100e3
_OWN_KEYS = {"points": ("points",), "rational": ("numerator", "denominator")}


def with_defaults(spec: Spec) -> Spec:
    target = spec.target
    defaults: dict[str, Any] = {
        "circuit.impedance": 50.0 if target.band[1] >= _RADIO_BAND_HZ else 600.0,
        "inductors.q_frequency": target.centre,
        "inductors.q_model": "skin" if target.centre > _SKIN_EFFECT_HZ else "series",
        "gain_resistors.tolerance": spec.resistors.tolerance,
        "target.order": _implied_order(target),
    }
    for approximation, names in _OWN_KEYS.items():
        if any(getattr(target, name) for name in names):
            defaults["target.approximation"] = approximation
    return spec.derive(defaults)


def _implied_order(target: Target) -> int | None:
    if target.points:
        return len(target.points)
    if target.numerator and target.denominator:
        return max(2 * _last_term(target.numerator) + 1, 2 * _last_term(target.denominator))
    return None


def _last_term(coefficients: tuple[float, ...]) -> int:
    return max((index for index, value in enumerate(coefficients) if value), default=0)


def conflicts(spec: Spec) -> Iterator[tuple[str, str]]:
    """Each key that contradicts another, with the cause and the cure."""
    target = spec.target
    for approximation, names in _OWN_KEYS.items():
        for name in names:
            is_given, is_needed = getattr(target, name) is not None, target.approximation == approximation
            if is_needed and not is_given:
                yield f"target.{name}", f'the approximation "{approximation}" needs this key. Add it.'
            if is_given and not is_needed:
                yield f"target.{name}", f'"{target.approximation}" does not use this key. Remove one of them.'
    if target.points and target.order != len(target.points):
        yield "target.order", f"target.points makes order {len(target.points)}. Leave the order out."
    swing = max(abs(end - ROOM_CELSIUS) for end in spec.production.temperature or [ROOM_CELSIUS])
    for section in PART_SECTIONS:
        if (drift := abs(getattr(spec, section).tempco or 0) * 1e-6 * swing) >= 1:
            yield (
                f"{section}.tempco",
                f"a value would drift by {drift:.0%}. Lower this, or narrow production.temperature.",
            )
        if getattr(spec, section).max_values and spec.search.objective == "curve":
            yield (
                f"{section}.max_values",
                'the objective "curve" makes each value by itself. Remove one of them.',
            )
        if getattr(spec, section).series == "stock" and spec.production.stock is None:
            yield (
                f"{section}.series",
                '"stock" needs a stock list. Name one with production.stock or --stock.',
            )
