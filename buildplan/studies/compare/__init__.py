"""Of plans in other orders, pairs, series, grades and topologies, those that nothing beats."""

from collections.abc import Sequence

from buildplan.circuits.registry import TOPOLOGIES
from buildplan.errors import InputError, suggestion
from buildplan.model.comparison import Comparison
from buildplan.progress import Progress, quiet
from buildplan.spec.settings import Spec
from buildplan.studies.compare.axes import check_orders
from buildplan.studies.compare.front import sift
from buildplan.studies.compare.survey import survey
from buildplan.studies.compare.trials import Trials

__all__ = ["compare"]


def compare(
    spec: Spec, topologies: Sequence[str] = (), orders: Sequence[int] = (), progress: Progress = quiet
) -> Comparison:
    """`topologies` may hold "all"; without any, the spec's own is used. `orders` replace the usual ones."""
    names = _known(topologies) or [None]
    check_orders(spec, orders)
    trials = Trials(spec, progress)
    for done, name in enumerate(names):
        for share in survey(trials, name, orders, is_brief=len(names) > 2):
            trials.share_done = (done + share) / len(names)
    if not trials.built:
        raise InputError(next(iter(trials.refusals.values())))
    options, alternatives = sift([trial.option for trial in trials.built], spec)
    return Comparison(
        spec=spec, options=options, alternatives=alternatives, tried=len(trials.built), skipped=trials.notes()
    )


def _known(topologies: Sequence[str]) -> list[str | None]:
    names: list[str] = []
    for name in (name.strip().lower() for name in topologies):
        if name != "all" and name not in TOPOLOGIES:
            cure = suggestion(name, [*TOPOLOGIES, "all"])
            raise InputError(f"--topologies: there is no topology {name!r}. {cure}")
        names += TOPOLOGIES if name == "all" else [name]
    return list(dict.fromkeys(names))
