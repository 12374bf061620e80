"""Outside programs that tests use."""

import os
import shutil

import pytest


def need(program):
    """The program's path. Without it the test is skipped, or fails where BUILDPLAN_NO_SKIP is set."""
    path = shutil.which(program)
    if path is None:
        report = pytest.fail if os.environ.get("BUILDPLAN_NO_SKIP") else pytest.skip
        report(f"{program} is not installed")
    return path
