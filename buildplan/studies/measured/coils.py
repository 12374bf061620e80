"""A tray's readings of Q, held against the plan's windows."""

from collections.abc import Sequence
from dataclasses import replace

from buildplan.errors import InputError
from buildplan.model.measured import Loose
from buildplan.model.parts import INDUCTOR
from buildplan.parts.stock.details import q_of
from buildplan.studies.measured.bins import Bin
from buildplan.tables import Row
from buildplan.units import first_few, format_quantity


def with_q_judged(row: Row, part: Loose, bins: Sequence[Bin], unjudged: list[str]) -> Loose:
    """A Q that has no window to be held against adds to `unjudged`."""
    if part.flag or part.kind != INDUCTOR or not row.has("q"):
        return part
    window = next(bin.q_window for bin in bins if (bin.kind, bin.value) == (part.kind, part.nominal))
    try:
        q, stated = q_of(row) or (None, None)
    except InputError as fault:
        return replace(part, flag=f"its Q cannot be read: {fault}")
    frequency = stated or (window.test_frequency if window else 0.0)
    limits = window.at(frequency) if window else None
    if q is None or limits is None:
        unjudged.append(part.id)
    elif not limits[0] <= q <= limits[1]:
        wanted = f"{limits[0]:g} to {limits[1]:g} at {format_quantity(frequency, 'Hz')}"
        return replace(part, flag=f"its Q of {q:g} is outside the plan's window, {wanted}")
    return part


def q_cure(bins: Sequence[Bin]) -> str:
    tests = {bin.q_window.test_frequency for bin in bins if bin.q_window}
    if not tests:
        return "the plan's coils are lossless"
    return f"it needs a reading near {first_few([format_quantity(test, 'Hz') for test in sorted(tests)])}"
