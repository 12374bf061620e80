"""The main job: a plan with all the studies that go into its pack."""

from buildplan.model.plan import Plan
from buildplan.planning import choose, describe
from buildplan.progress import Progress, quiet
from buildplan.spec.settings import Spec


def make_plan(spec: Spec, progress: Progress = quiet) -> Plan:
    return describe(choose(spec, progress), progress)
