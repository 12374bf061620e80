"""What carries over from a plan to its next revision, and what the user may set anew."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from buildplan.circuits.board import Board
from buildplan.evaluate.variants import with_settings
from buildplan.model.parts import Placed
from buildplan.model.plan import Plan
from buildplan.planning import prepare
from buildplan.spec.load import respec, settings
from buildplan.spec.settings import PART_SECTIONS
from buildplan.studies.whatif import board_if

# Keys that say what may be chosen, and leave the fitted parts as they are.
_SUPPLY = re.compile(
    r"\w+\.(series|range|max_values|package|allow_unknown_ceramics|stock|columns|max_pairs)(\..*)?"
)


def board_under(plan: Plan, overrides: Mapping[str, Any]) -> Board:
    """The plan's board with other limits, grades or supplies. Keys that need another PCB are refused."""
    supply = {key: value for key, value in overrides.items() if _SUPPLY.fullmatch(key)}
    board = board_if(plan, {key: value for key, value in overrides.items() if key not in supply})
    if not supply:
        return board
    spec = board.circuit.spec
    keys = {".".join(key.split(".")[:2]) for key in supply}
    asked = respec(spec, supply)
    if "production.stock" in keys:
        # A new list serves each kind that it holds, whatever the plan was first made of.
        series = {f"{kind}.series": None for kind in PART_SECTIONS}
        asked = respec(spec, {**series, **supply})
    stated = asked.stated
    fresh = settings(prepare(asked.derive({"target.order": plan.ideal.order}))[1].spec)
    for kind in PART_SECTIONS:
        is_stocked, was_stocked = fresh[f"{kind}.series"] == "stock", getattr(spec, kind).series == "stock"
        if is_stocked or was_stocked:
            keys |= {f"{kind}.series", f"{kind}.range"}
        elif f"{kind}.series" in spec.stated and f"{kind}.series" not in keys:
            stated |= {f"{kind}.series"}
    changed = with_settings(
        board, {key: tuple(fresh[key]) if isinstance(fresh[key], list) else fresh[key] for key in keys}
    )
    circuit = changed.circuit
    return Board(replace(circuit, spec=replace(circuit.spec, stated=stated)), changed.fits)


def with_devices_of(old: Plan, new: Plan, board: Board) -> tuple[Placed, ...]:
    """Amplifiers and decoupling keep their references, although a part before them may have come or gone."""
    return *new.parts[: len(board.slots)], *(part for part in old.parts if part.position not in board.fits)


def next_revision(label: str) -> str:
    """A to B, Z to AA, 1 to 2, 09 to 10, "v1.9" to "v1.10"; a label such as "draft" gains a number."""
    if number := re.search(r"[0-9]+$", label):
        return f"{label[: number.start()]}{int(number[0]) + 1:0{len(number[0])}d}"
    letters = re.search(r"(?<![A-Za-z])[A-Za-z]{1,2}$", label)
    if not letters:
        return f"{label}.1"
    stem = letters[0].rstrip("Zz")
    first = "a" if letters[0].islower() else "A"
    raised = stem[:-1] + chr(ord(stem[-1]) + 1) if stem else first
    return label[: letters.start()] + raised + first * (len(letters[0]) - len(stem))
