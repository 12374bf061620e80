"""Any arm or device by itself, with a named terminal on each pin."""

from buildplan.circuits.circuit import GROUND
from buildplan.output.schematic import devices
from buildplan.output.schematic.arms import Branch, Run
from buildplan.output.schematic.cell import Cell
from buildplan.output.schematic.netlist import AMPLIFIER, BUFFER, DRIVER, ISOLATOR, TAPPED, Item, nodes_of
from buildplan.output.schematic.shapes import Point
from buildplan.output.schematic.sketch import Sketch


def loose(item: Item) -> Cell:
    def draw(sketch: Sketch, pitch: float) -> float:
        piece = Sketch()
        for node, ((x, y), side) in zip(nodes_of(item), _draw(piece, item), strict=True):
            end = x + 0.75 * side
            piece.wire((x, y), (end, y))
            if node == GROUND:
                piece.ground(end, y)
            else:
                piece.terminal(node, end, y, side)
        left, _, right, _ = piece.box
        sketch.add(piece, -left, 0)
        return right - left

    return Cell(left=(), right=(), items=[item], draw=draw, named=frozenset(nodes_of(item)))


def _draw(sketch: Sketch, item: Item) -> list[tuple[Point, int]]:
    """Each pin, and the side to which it leads."""
    if isinstance(item, Branch):
        return [((0, 0), -1), (Run(item.arm).draw(sketch, 0, 0), 1)]
    if item.kind == TAPPED:
        start, tap, end = devices.tapped_coil(sketch, item, 0, 0)
        sketch.wire(tap, (tap[0], -1))
        return [(start, -1), ((tap[0], -1), 1), (end, 1)]
    if item.kind in (AMPLIFIER, BUFFER):
        pins = (devices.amplifier if item.kind == AMPLIFIER else devices.receiver)(sketch, item, 0, 0)
        return list(zip(pins, (-1, -1, 1), strict=True))
    if item.kind == DRIVER:
        return list(zip(devices.driver(sketch, item, 0, 0), (-1, 1, 1), strict=True))
    if item.kind == ISOLATOR:
        return list(zip(devices.isolator(sketch, item, 0, 0, 1), (-1, -1, 1), strict=True))
    return list(zip(devices.transformer(sketch, item, 0, 0, 1.5), (-1, 1, 1), strict=True))
