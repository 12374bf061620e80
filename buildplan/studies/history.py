"""What a board's parts cannot tell, so that each revision must hand it to the next."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace

from buildplan.model.parts import EmptyPad
from buildplan.model.plan import Plan
from buildplan.units.numbers import quoted


def with_history(
    plan: Plan,
    path_names: Mapping[str, str],
    withdrawn: Iterable[str] = (),
    empty_pads: Iterable[EmptyPad] = (),
) -> Plan:
    """The plan with these on record, and a warning for each. A pad that has a part again is left out."""
    fitted = {part.ref for part in plan.parts}
    plan = replace(
        plan,
        path_names=dict(path_names),
        withdrawn=tuple(dict.fromkeys(withdrawn)),
        empty_pads=tuple(pad for pad in empty_pads if pad.ref not in fitted),
    )
    return replace(plan, warnings=(*_warnings(plan), *plan.warnings))


def _warnings(plan: Plan) -> Iterator[str]:
    names = plan.path_names
    if any(name.casefold() != path for path, name in names.items()):
        a, b = (quoted(names[path]) if path in names else "without sections" for path in "ab")
        swapped = "; the two are swapped" if names.get("b", "").casefold() == "a" else ""
        yield f"The table's path {a} lags, so here it is path a. Its path {b} leads, and is b{swapped}."
    for name in plan.withdrawn:
        yield f"Withdrawn, and kept out of later revisions: {name}"
    for pad in plan.empty_pads:
        yield f"No part is fitted at {pad.ref}, in {pad.position}: {pad.instruction}."
