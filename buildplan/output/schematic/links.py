"""The cells that hold plain arms: in series with the rails, across them, or to ground."""

from buildplan.circuits.circuit import GROUND
from buildplan.output.schematic.arms import Branch
from buildplan.output.schematic.cell import Cell, Pool, Rails, run
from buildplan.output.schematic.sketch import Sketch


def series(pool: Pool, rails: Rails) -> Cell | None:
    """One arm in each rail, where that is the only way on."""
    ways = [pool.at(node) for node in rails]
    branches = [here[0] for here in ways if len(here) == 1 and isinstance(here[0], Branch)]
    if len(set(branches)) != len(rails):
        return None
    runs = [run(branch, node) for branch, node in zip(branches, rails, strict=True)]

    def draw(sketch: Sketch, pitch: float) -> float:
        width = max(each.size.length for each in runs)
        for rail, each in enumerate(runs):
            each.draw(sketch, 0, -rail * pitch, width)
        return width

    ends = tuple(branch.leaving(node).end for branch, node in zip(branches, rails, strict=True))
    pitch = max(each.size.before for each in runs) + max(each.size.after for each in runs)
    return Cell(left=rails, right=ends, items=branches, draw=draw, pitch=pitch)


def across(pool: Pool, rails: Rails) -> Cell | None:
    """An arm between two rails. The lower one may begin or end here."""
    pair = pool.outputs.get((*rails, GROUND), rails) if len(rails) == 1 else rails
    if len(pair) != 2 or pair[0] != rails[0] or GROUND in pair or not (branch := pool.between(*pair)):
        return None
    right = pair if len(pool.at(pair[1])) > 1 else pair[:1]
    arm = run(branch, pair[0], upright=True)

    def draw(sketch: Sketch, pitch: float) -> float:
        width = 0.5 + arm.size.after
        arm.draw(sketch, 0.5, 0, pitch)
        sketch.wire((0, 0), (width, 0))
        sketch.wire((0 if rails == pair else 0.5, -pitch), (width if right == pair else 0.5, -pitch))
        return width

    return Cell(left=rails, right=right, items=[branch], draw=draw, pitch=arm.size.length + 0.5)


def to_ground(pool: Pool, rails: Rails) -> Cell | None:
    """An arm to ground from each rail that has one."""
    shunts = {node: branch for node in rails if (branch := pool.between(node, GROUND))}
    if not shunts:
        return None
    runs = {rails.index(node): run(branch, node, upright=True) for node, branch in shunts.items()}

    def draw(sketch: Sketch, pitch: float) -> float:
        width = 0.5 + max(arm.size.after for arm in runs.values())
        for rail in range(len(rails)):
            sketch.wire((0, -rail * pitch), (width, -rail * pitch))
        for rail, arm in runs.items():
            sketch.wire((0.5, -rail * pitch), (0.5, -rail * pitch - 0.25))
            sketch.ground(*arm.draw(sketch, 0.5, -rail * pitch - 0.25))
        return width

    pitch = 1.25 + max(arm.size.length for arm in runs.values())
    return Cell(left=rails, right=rails, items=list(shunts.values()), draw=draw, pitch=pitch)
