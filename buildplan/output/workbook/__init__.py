"""build.xlsx, and the toolkit with which other workbooks get the same look.

Open a `Book`, `add` the blocks of `output.exhibits.blocks` to its sheets, and `close` it for the bytes.
"""

from buildplan.output.workbook.book import Book
from buildplan.output.workbook.entries import has_entries
from buildplan.output.workbook.render import render_workbook
from buildplan.output.workbook.sheet import Formula, Sheet

__all__ = ["Book", "Formula", "Sheet", "has_entries", "render_workbook"]
