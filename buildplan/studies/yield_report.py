"""The whole yield report of a plan."""

from collections.abc import Mapping
from dataclasses import replace
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from buildplan.model.plan import Plan
from buildplan.progress import Progress, quiet
from buildplan.studies.variation import with_variation
from buildplan.studies.whatif import board_if, plan_with

_REMEDIES = "buildplan.studies.remedies"


def yield_report(plan: Plan, overrides: Mapping[str, Any] | None = None, progress: Progress = quiet) -> Plan:
    """The plan's parts simulated afresh, under `overrides` if any, with every side study and remedy."""
    board = board_if(plan, overrides or {})
    studied = with_variation(plan_with(plan, board, progress), board, progress, full=True)
    if find_spec(_REMEDIES) is None:
        return studied
    return replace(studied, remedies=import_module(_REMEDIES).remedies_for(studied, progress, thorough=True))


def yield_document(plan: Plan) -> dict[str, Any]:
    """What `yield --json` prints."""
    return {
        "yield": plan.yield_,
        "remedies": plan.remedies,
        "worst_case": plan.worst_case,
        "sensitivity": plan.sensitivity,
        "budget": plan.budget,
        "result": plan.result,
        "warnings": plan.warnings,
    }
