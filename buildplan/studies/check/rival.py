"""The parts that a design draws on, and the best design that the same parts allow."""

from dataclasses import replace
from typing import Any

from buildplan.circuits.board import Board
from buildplan.errors import InputError
from buildplan.evaluate.figures import figures_of
from buildplan.model.plan import Figures
from buildplan.planning import choose
from buildplan.planning.preparing import enclosing_range
from buildplan.progress import Progress
from buildplan.spec.load import respec, settings
from buildplan.spec.settings import section_of
from buildplan.studies.check.habits import series_of

_SLOW_SEARCH_EFFORT = 0.25


def supply_of(board: Board) -> dict[str, Any]:
    """The series, ranges and pairs that the values imply, for the keys that the spec leaves open."""
    spec = board.circuit.spec
    values: dict[str, list[float]] = {}
    for position, part in board.slots:
        if position.duty in ("tuning", "compensation"):
            values.setdefault(section_of(part.kind), []).append(part.nominal)
    found: dict[str, Any] = {"search.max_pairs": board.pair_count}
    for section, held in values.items():
        own = getattr(spec, section)
        if own.series != "stock":
            found[f"{section}.series"] = series_of(held)
        reach = [*held, *(own.range or ())]
        found[f"{section}.range"] = enclosing_range(min(reach), max(reach))
    return {key: value for key, value in found.items() if key not in spec.stated}


def rival_settings(board: Board, order: int) -> dict[str, Any]:
    """What `plan` needs beside the spec to choose from the same parts, for a board of the same size."""
    spec = board.circuit.spec
    current = settings(spec)
    found = {key: current[key] for key in supply_of(board)} | {"target.order": order}
    optional = [position for position in board.circuit.positions if position.duty == "compensation"]
    is_bare = optional and not any(board.fits[position.name].parts for position in optional)
    return found | ({"circuit.compensation": "none"} if is_bare else {})


def best_rival(board: Board, order: int, progress: Progress) -> Figures | None:
    """None where no plan can be made of these parts."""
    spec = board.circuit.spec
    # Without a limit on the target, no pair is given up for the sake of fewer parts.
    plain = {"search.prove": None, "target.max_error": None, "target.suppression": None}
    objective = {} if spec.search.objective == "suppression" else {"search.objective": None}
    try:
        asked = respec(spec, {**rival_settings(board, order), **plain, **objective})
        asked = replace(asked, production=replace(asked.production, quantity=1))
        effort = 1.0 if board.circuit.timings else _SLOW_SEARCH_EFFORT
        return figures_of(choose(asked, progress, effort).board)
    except InputError:
        return None
