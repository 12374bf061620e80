"""Boxes for people to fill in."""

from collections.abc import Sequence
from itertools import accumulate, pairwise

from buildplan.output.workbook.sheet import Sheet


def sign_off(sheet: Sheet, labels: Sequence[str]) -> None:
    """A row of labelled boxes across the sheet, as near to equal as its columns allow."""
    edges = [0, *accumulate(sheet.widths)]
    cuts = [0]
    for left in reversed(range(len(labels))):
        wanted = edges[-1] * (1 - left / len(labels))
        cuts.append(min(range(cuts[-1] + 1, len(edges) - left), key=lambda cut: abs(edges[cut] - wanted)))
    spans = [end - start for start, end in pairwise(cuts)]
    sheet.pages.keep_together(50)
    sheet.cells([(label, span, "note") for label, span in zip(labels, spans, strict=True)])
    sheet.cells([("", span, "entry") for span in spans], least_points=26)
    sheet.gap()
