"""The schematic of a plan, drawn from the connections of its circuit."""

from buildplan.circuits.registry import board_of
from buildplan.model.plan import Plan
from buildplan.model.planfile import plan_hash
from buildplan.output.schematic.png import to_png
from buildplan.output.schematic.sheets import Schematic
from buildplan.output.schematic.svg import to_svg

__all__ = ["render_pngs", "render_svg"]


def render_svg(plan: Plan) -> str:
    """The whole schematic. It has no XML declaration and no ids, so a web page can hold it as it is."""
    schematic = _schematic(plan)
    return to_svg(schematic.whole(), schematic.title)


def render_pngs(plan: Plan) -> list[bytes]:
    """The same drawing at one scale, in pieces that each suit a landscape page."""
    schematic = _schematic(plan)
    return [to_png(page, schematic.width) for page in schematic.pages()]


def _schematic(plan: Plan) -> Schematic:
    return Schematic(board_of(plan), plan.parts, plan_hash(plan))
