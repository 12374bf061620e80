"""What the test bench and the coil winder need."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CheckPoint:
    """One test frequency. Phase is the lag of `a` behind `b`; level is `a` over `b`."""

    frequency_hz: float
    phase_deg: float
    level_db: float
    # Acceptance windows, already tightened by the instrument's uncertainty.
    phase_limits_deg: tuple[float, float]
    level_limits_db: tuple[float, float]
    # A circle, not a box: where set, hypot(phase error, level / 0.1516) must also stay below it.
    combined_limit_deg: float | None = None


@dataclass(frozen=True, kw_only=True)
class SectionCheck:
    """Where one section, measured by itself, shifts the phase by `shift_deg`."""

    path: str | None
    section: int
    frequency_hz: float
    shift_deg: float
    refs: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Winding:
    """Coils wound to one value."""

    refs: tuple[str, ...]
    target_h: float
    window_h: tuple[float, float]
    test_frequency_hz: float
    q_window: tuple[float, float] | None
    count: int  # for the whole run


@dataclass(frozen=True, kw_only=True)
class Bench:
    points: tuple[CheckPoint, ...]
    escape_share: float | None  # of the bad boards, those that pass every point; None: unknown
    false_reject_share: float | None  # of the good boards, those that fail a point
    basis: str  # where the limits come from, as a sentence
    sections: tuple[SectionCheck, ...] = ()
    windings: tuple[Winding, ...] = ()
