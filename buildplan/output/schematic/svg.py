"""A sketch as SVG."""

from math import nan
from xml.etree import ElementTree

from schemdraw import Drawing, Segment, SegmentCircle
from schemdraw.elements import Element

from buildplan.output.schematic.lettering import FAMILY
from buildplan.output.schematic.sketch import DOT_RADIUS, LINE_WIDTH, Sketch

_SCALE = 36  # pixels to a unit
_MARGIN = 0.75


def to_svg(sketch: Sketch, title: str, least_width: float = 0) -> str:
    left, bottom, right, top = sketch.box
    right = max(right, left + least_width)
    x, y = f"{(left - _MARGIN) * _SCALE:.0f}", f"{-(top + _MARGIN) * _SCALE:.0f}"
    width, height = (f"{(length + 2 * _MARGIN) * _SCALE:.0f}" for length in (right - left, top - bottom))
    root = ElementTree.Element("svg", xmlns="http://www.w3.org/2000/svg", width=width, height=height)
    root.set("viewBox", f"{x} {y} {width} {height}")
    ElementTree.SubElement(root, "title").text = title
    ElementTree.SubElement(root, "rect", x=x, y=y, width=width, height=height, fill="white")
    _draw_lines(sketch, ElementTree.SubElement(root, "g"))
    # Not through schemdraw, which would read $…$ and <…> in a user's text as markup.
    lettering = ElementTree.SubElement(root, "g", {"font-family": FAMILY, "fill": "black"})
    for label in sketch.labels:
        place = {"x": f"{label.x * _SCALE:.1f}", "y": f"{-label.y * _SCALE:.1f}"}
        style = {"font-size": f"{label.size * _SCALE:.1f}", "text-anchor": label.anchor}
        ElementTree.SubElement(lettering, "text", place | style).text = label.text
    ElementTree.indent(root, space="")
    return ElementTree.tostring(root, encoding="unicode") + "\n"


def _draw_lines(sketch: Sketch, group: ElementTree.Element) -> None:
    figure = Element()
    for strokes in (sketch.wires, *(symbol.strokes for symbol in sketch.symbols)):
        path = [point for stroke in strokes for point in ((nan, nan), *stroke)]
        figure.segments.append(Segment(path[1:]))
    figure.segments += [SegmentCircle(point, DOT_RADIUS, fill="black", lw=0.1) for point in sketch.junctions]
    drawing = Drawing(show=False, inches_per_unit=_SCALE / 72, lw=LINE_WIDTH * _SCALE, color="black")
    drawing.add(figure)
    group.extend(drawing.draw(show=False, canvas="svg").getsvg())
