"""report.html: one file that needs no network and no script."""

from buildplan.output.report.page import render_report

__all__ = ["render_report"]
