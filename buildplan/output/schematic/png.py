"""A sketch as PNG."""

from io import BytesIO

from PIL import Image, ImageDraw

from buildplan.output.schematic.lettering import font
from buildplan.output.schematic.shapes import Point
from buildplan.output.schematic.sketch import DOT_RADIUS, LINE_WIDTH, Sketch

_SCALE = 44  # pixels to a unit
_OVERSAMPLING = 2  # Pillow does not smooth lines
_MARGIN = 0.5
_ANCHORS = {"start": "ls", "middle": "ms", "end": "rs"}


def to_png(sketch: Sketch, least_width: float) -> bytes:
    left, bottom, right, top = sketch.box
    right = max(right, left + least_width)

    def pixel(point: Point, scale: int = _SCALE * _OVERSAMPLING) -> tuple[int, int]:
        return round((point[0] - left + _MARGIN) * scale), round((top + _MARGIN - point[1]) * scale)

    image = Image.new("L", pixel((right + _MARGIN, bottom - _MARGIN)), "white")
    pen = ImageDraw.Draw(image)
    # Odd, because Pillow shifts a line of even width to one side, and which depends on its direction.
    thickness = int(LINE_WIDTH * _SCALE * _OVERSAMPLING) | 1
    for stroke in sketch.strokes:
        pen.line([pixel(point) for point in stroke], fill=0, width=thickness)
    for x, y in sketch.junctions:
        pen.ellipse(
            [pixel((x - DOT_RADIUS, y + DOT_RADIUS)), pixel((x + DOT_RADIUS, y - DOT_RADIUS))], fill=0
        )

    image = image.reduce(_OVERSAMPLING)
    pen = ImageDraw.Draw(image)
    for label in sketch.labels:
        at = pixel((label.x, label.y), _SCALE)
        pen.text(at, label.text, fill=0, font=font(label.size * _SCALE), anchor=_ANCHORS[label.anchor])
    file = BytesIO()
    image.save(file, "PNG", compress_level=3)
    return file.getvalue()
