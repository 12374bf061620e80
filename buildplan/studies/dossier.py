"""The main job: a plan with all the studies that go into its pack."""

from dataclasses import replace

from buildplan.model.plan import Plan
from buildplan.planning import Draft, choose, describe
from buildplan.progress import Progress, quiet
from buildplan.spec.settings import Spec
from buildplan.studies.bench import bench_of
from buildplan.studies.remedies import remedies_for
from buildplan.studies.variation import with_variation


def make_plan(spec: Spec, progress: Progress = quiet) -> Plan:
    """Choose the parts for a spec, and measure the yield. A missed limit is in `result`, not an error."""
    plan = documented(choose(spec, progress), progress)
    return replace(plan, remedies=remedies_for(plan, progress))


def documented(draft: Draft, progress: Progress = quiet) -> Plan:
    """The plan of a given board, with its yield explained and its test laid down."""
    plan = with_variation(describe(draft, progress), draft.board, progress)
    return replace(plan, bench=bench_of(draft.board))
