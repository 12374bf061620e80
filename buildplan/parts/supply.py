"""The parts that a spec's series offer."""

from dataclasses import replace

from buildplan.errors import InputError
from buildplan.model.parts import CAPACITOR, COILS, RESISTOR, TAPPED_INDUCTOR, Part
from buildplan.parts.choices import BOTH_JOINS, Choices
from buildplan.parts.eseries import series_values
from buildplan.parts.grades import in_grade
from buildplan.spec.settings import Spec, section_of
from buildplan.units import format_value


def series_part(kind: str, value: float, spec: Spec) -> Part:
    """A part of this value, with the properties that the spec gives its kind."""
    settings = spec.settings_of(kind)
    package = settings.package[0] if settings.package else None
    part = in_grade(
        Part(kind=kind, value=value, tempco=settings.tempco, package=package), settings.tolerance, spec
    )
    if kind == CAPACITOR:
        return replace(part, dissipation=spec.capacitors.dissipation, dielectric=spec.capacitors.dielectric)
    if kind in COILS:
        coils = spec.inductors
        return replace(
            part, q=coils.q, q_frequency=None if coils.q is None else coils.q_frequency, srf=coils.srf
        )
    return part


def termination(value: float, spec: Spec) -> Part:
    """A source or a load: an exact value, outside the series."""
    return Part(kind=RESISTOR, value=value, tolerance=spec.circuit.load_tolerance)


def gain_resistor(value: float, spec: Spec) -> Part:
    part, tolerance = series_part(RESISTOR, value, spec), spec.gain_resistors.tolerance
    return part if tolerance is None else in_grade(part, tolerance, spec)


def series_choices(kind: str, spec: Spec) -> Choices:
    """All that the series and the range of a kind allow."""
    settings = spec.settings_of(kind)
    assert settings.range is not None
    low, high = settings.range
    if settings.series == "any":
        return Choices((series_part(kind, low, spec),), any_between=settings.range)
    singles = tuple(series_part(kind, value, spec) for value in series_values(settings.series, low, high))
    if not singles:
        around = series_values(settings.series, low / 3, high * 3)
        wider = (
            max(value for value in around if value < low),
            min(value for value in around if value > high),
        )
        raise InputError(
            f"{section_of(kind)}.range holds no {settings.series} value. "
            f"Widen it, at least to {range_text(wider, kind)}."
        )
    # A tapped coil is one winding, so it cannot be a pair.
    pairs = spec.search.max_pairs != 0 and kind != TAPPED_INDUCTOR
    return Choices(singles, joins=BOTH_JOINS if pairs else (), allow_lost=not spec.target.has_limit)


def range_text(limits: tuple[float, float], kind: str) -> str:
    """A range as it is written in a spec."""
    low, high = (format_value(value, "inductor" if kind in COILS else kind, ascii=True) for value in limits)
    return f'["{low}", "{high}"]'
