"""The cells that hold one kind of device: followers, transformers, drivers and receivers."""

from buildplan.circuits.circuit import GROUND
from buildplan.output.schematic import devices
from buildplan.output.schematic.cell import Cell, Pool, Rails
from buildplan.output.schematic.netlist import AMPLIFIER, BUFFER, ISOLATOR, TRANSFORMER
from buildplan.output.schematic.sketch import Sketch


def follower(pool: Pool, rails: Rails) -> Cell | None:
    device = next(
        (d for d in pool.devices(AMPLIFIER) if d.nodes[:1] == rails and d.nodes[1] == d.nodes[2]), None
    )
    if device is None:
        return None

    def draw(sketch: Sketch, pitch: float) -> float:
        plus, minus, out = devices.amplifier(sketch, device, 1, -0.625, plus_on_top=True)
        sketch.wire((0, 0), plus)
        sketch.wire(minus, (0.5, minus[1]), (0.5, -2.25), (3.5, -2.25), (3.5, 0), (4, 0))
        sketch.wire(out, (3.5, out[1]))
        return 4

    return Cell(left=rails, right=device.nodes[2:], items=[device], draw=draw)


def transformer(pool: Pool, rails: Rails) -> Cell | None:
    device = next((d for d in pool.devices(TRANSFORMER) if d.nodes[:1] == rails), None)
    if device is None:
        return None

    def draw(sketch: Sketch, pitch: float) -> float:
        primary, plus, minus = devices.transformer(sketch, device, 0.75, -pitch / 2, pitch / 2)
        sketch.wire((0, 0), primary)
        for end in (plus, minus):
            sketch.wire(end, (3, end[1]))
        return 3

    return Cell(left=rails, right=device.nodes[1:], items=[device], draw=draw, pitch=3)


def isolator(pool: Pool, rails: Rails) -> Cell | None:
    device = next((d for d in pool.devices(ISOLATOR) if d.nodes[:2] == rails), None)
    if device is None:
        return None

    def draw(sketch: Sketch, pitch: float) -> float:
        plus, minus, out = devices.isolator(sketch, device, 0.5, -pitch / 2, pitch / 2)
        sketch.wire((0, 0), plus)
        sketch.wire((0, -pitch), minus)
        sketch.wire(out, (2.25, 0))
        return 2.25

    return Cell(left=rails, right=device.nodes[2:], items=[device], draw=draw, pitch=2.5)


def drivers(pool: Pool, rails: Rails) -> Cell | None:
    """Buffers on one input, a rail for each. Where arms also leave the input, it goes on as the top rail."""
    found = [device for device in pool.devices(BUFFER) if device.nodes[:2] == (*rails, GROUND)]
    if not found:
        return None
    through = rails if pool.branches(rails[0]) else ()

    def draw(sketch: Sketch, pitch: float) -> float:
        sketch.wire((0, 0), (3.25 if through else 0.5, 0))
        sketch.wire((0.5, 0), (0.5, -pitch * (len(through) + len(found) - 1)))
        for rail, device in enumerate(found, len(through)):
            entry, out = devices.driver(sketch, device, 1.375, -rail * pitch)
            sketch.wire((0.5, entry[1]), entry)
            sketch.wire(out, (3.25, out[1]))
        return 3.25

    right = (*through, *(device.nodes[2] for device in found))
    return Cell(left=rails, right=right, items=found, draw=draw, pitch=2.75)


def receivers(pool: Pool, rails: Rails) -> Cell | None:
    """Differential buffers, each fed by two of the rails."""
    found = [device for device in pool.devices(BUFFER) if set(device.nodes[:2]) <= set(rails)]
    if not found or sorted(node for device in found for node in device.nodes[:2]) != sorted(set(rails)):
        return None
    if len(set(rails)) < len(rails):
        return None

    def draw(sketch: Sketch, pitch: float) -> float:
        x = 0.5 * len(rails) + 0.75
        turn = 0.0
        for rail, device in enumerate(found):
            *inputs, out = devices.receiver(sketch, device, x, -rail * pitch - 1)
            for node, pin in zip(device.nodes, inputs, strict=False):
                turn += 0.5
                y = -rails.index(node) * pitch
                sketch.wire((0, y), (turn, y), (turn, pin[1]), pin)
            sketch.wire(out, (x + 2.75, out[1]), (x + 2.75, -rail * pitch), (x + 3, -rail * pitch))
        return x + 3

    return Cell(
        left=rails, right=tuple(device.nodes[2] for device in found), items=found, draw=draw, pitch=3.25
    )
