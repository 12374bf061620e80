"""The schematic of a plan, drawn from the connections of its circuit."""

from dataclasses import dataclass
from functools import lru_cache

from buildplan.circuits.registry import board_of
from buildplan.model.plan import Plan
from buildplan.model.planfile import plan_hash
from buildplan.output.schematic.png import to_png
from buildplan.output.schematic.sheets import Schematic
from buildplan.output.schematic.svg import to_svg

__all__ = ["render_pngs", "render_svg", "render_svg_pages"]


def render_svg(plan: Plan) -> str:
    """The whole schematic. It has no XML declaration and no ids, so a web page can hold it as it is."""
    return _svg(_schematic(_Same(plan)))


def render_svg_pages(plan: Plan) -> list[str]:
    """The same drawing in pieces that each suit a landscape page, for print."""
    schematic = _schematic(_Same(plan))
    return [to_svg(page, schematic.title, schematic.width) for page in schematic.pages()]


def render_pngs(plan: Plan) -> list[bytes]:
    """Those pages as pictures, all at one scale."""
    schematic = _schematic(_Same(plan))
    return [to_png(page, schematic.width) for page in schematic.pages()]


@dataclass(frozen=True)
class _Same:
    """A plan as a cache's key: a pack asks three times for the drawing of the same one."""

    plan: Plan

    def __hash__(self) -> int:
        return id(self.plan)


@lru_cache(maxsize=1)
def _schematic(key: _Same) -> Schematic:
    return Schematic(board_of(key.plan), key.plan.parts, plan_hash(key.plan))


@lru_cache(maxsize=1)
def _svg(schematic: Schematic) -> str:
    return to_svg(schematic.whole(), schematic.title)
