"""What a plan must hold for a board to be made from it, whoever has edited its file."""

import re
from collections import Counter

from buildplan.errors import InputError
from buildplan.model.ideal import Ideal
from buildplan.model.parts import CAPACITOR, COILS, RESISTOR, Placed
from buildplan.spec.values import shown

REMAKE = "Make it again with `buildplan plan`."

_PATHS = {"a", "b"}
_LEAST, _MOST = 1e-40, 1e40  # far beyond any design; products of such numbers stay finite


def _is_sound(value: float | None) -> bool:
    return value is not None and _LEAST <= value <= _MOST


def check_ideal(ideal: Ideal) -> None:
    if ideal.poles_hz.keys() != _PATHS or ideal.complex_pairs.keys() != _PATHS:
        raise InputError(f"ideal: poles_hz and complex_pairs must each list the paths a and b. {REMAKE}")
    numbers = [pole for poles in ideal.poles_hz.values() for pole in poles]
    numbers += [n for pairs in ideal.complex_pairs.values() for pair in pairs for n in vars(pair).values()]
    if not numbers or not all(map(_is_sound, numbers)):
        raise InputError(f"ideal: the poles are missing or out of range. {REMAKE}")


def check_parts(parts: tuple[Placed, ...]) -> None:
    if not parts:
        raise InputError(f"the plan has no parts. {REMAKE}")
    uses = Counter(part.ref for part in parts)
    for part in parts:
        if not re.fullmatch(r"[A-Z][0-9]{1,9}", part.ref):
            raise InputError(f"parts: {shown(part.ref)} is no ref. Give a capital and a number, such as R12.")
        if uses[part.ref] > 1:
            raise InputError(f"parts: {part.ref} is listed twice. Give each part its own ref.")
        if complaint := _fault_of(part):
            raise InputError(f"parts: {part.ref} {complaint}")


def _fault_of(part: Placed) -> str | None:
    if part.kind in (RESISTOR, CAPACITOR, *COILS) and not _is_sound(part.value):
        return f"has the value {part.value}. Give a real part's value, above 0 and in SI units."
    for name, share in (("tolerance", part.tolerance), ("dissipation", part.dissipation)):
        if not 0 <= (share or 0) < 1:
            return f"has the {name} {share}. Give a fraction: 1% is 0.01."
    if not all(value is None or _is_sound(value) for value in (part.q, part.q_frequency, part.srf)):
        return "needs a q, q_frequency and srf above 0, or null."
    return None
