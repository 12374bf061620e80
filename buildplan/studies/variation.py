"""The studies that explain a plan's yield."""

from collections.abc import Iterator
from dataclasses import replace

from buildplan.circuits.board import Board
from buildplan.evaluate.bands import bands_of
from buildplan.evaluate.budget import budget_of
from buildplan.evaluate.corners import worst_corner
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.montecarlo import estimate
from buildplan.evaluate.scatter import tempco_of
from buildplan.evaluate.sensitivity import shares_of
from buildplan.evaluate.variants import with_settings
from buildplan.model.parts import COILS
from buildplan.model.plan import Plan
from buildplan.model.yields import Estimate, WorstCase, Yield
from buildplan.parts.dielectrics import typical_tempco
from buildplan.parts.losses import Q_EXPONENTS
from buildplan.progress import Progress, quiet
from buildplan.spec.settings import section_of

_QUICK_SAMPLES, _FULL_SAMPLES = 20_000, 100_000
_BAND_SAMPLES = 4000
_USUAL_STRAY, _NOTICEABLE_DEG = 1e-12, 0.2


def with_variation(plan: Plan, board: Board, progress: Progress = quiet, full: bool = False) -> Plan:
    """The plan with its side studies. `full` gives them more samples."""
    run = plan.yield_
    samples = min(run.samples, _FULL_SAMPLES if full else _QUICK_SAMPLES)
    progress("Trying other assumptions", 0.0)
    by_distribution = _by_distribution(board, run, samples)
    progress("Trying other assumptions", 0.3)
    by_q_model = _by_q_model(board, run, samples)
    progress("Finding the worst case", 0.0)
    bands = bands_of(board, plan.response.frequency_hz, min(samples, _BAND_SAMPLES))
    return replace(
        plan,
        yield_=replace(run, bands=bands, by_distribution=by_distribution, by_q_model=by_q_model),
        worst_case=_worst_case(board, run),
        sensitivity=shares_of(board),
        budget=budget_of(plan.ideal, board, run, _FULL_SAMPLES),
        warnings=tuple(dict.fromkeys((*plan.warnings, *_with_strays(board), *_cautions(board)))),
    )


def _share(run: Yield) -> Estimate:
    return Estimate(estimate=run.estimate, low=run.low, high=run.high, samples=run.samples)


def _by_distribution(board: Board, run: Yield, samples: int) -> dict[str, Estimate]:
    if run.estimate is None:
        return {}
    return {
        name: _share(run) if name == run.distribution else estimate(board, samples, name)
        for name in ("uniform", "normal")
    }


def _by_q_model(board: Board, run: Yield, samples: int) -> dict[str, Estimate]:
    if run.estimate is None or not any(part.kind in COILS and part.q for _, part in board.slots):
        return {}
    return {
        model: _share(run)
        if model == board.circuit.spec.inductors.q_model
        else estimate(with_settings(board, {"inductors.q_model": model}), samples)
        for model in Q_EXPONENTS
    }


def _worst_case(board: Board, run: Yield) -> WorstCase:
    """A glitch can make a board inside the box worse than its corners."""
    corner, drawn = worst_corner(board), run.worst_sampled
    if drawn is None:
        return corner
    return replace(
        corner,
        worst_error_deg=max(corner.worst_error_deg, drawn.error_deg),
        suppression_db=min(corner.suppression_db, drawn.suppression_db),
    )


def _with_strays(board: Board) -> Iterator[str]:
    """What a modest layout would do to a board that was planned without strays."""
    spec = board.circuit.spec
    if spec.circuit.stray or "circuit.stray" in spec.stated:
        return
    planned, laid_out = figures_of(board), figures_of(with_settings(board, {"circuit.stray": _USUAL_STRAY}))
    if laid_out.score_deg > 2 * planned.score_deg and laid_out.score_deg > _NOTICEABLE_DEG:
        yield (
            f"With only 1 pF of stray at each node, these parts would give {laid_out.suppression_db:.1f} dB, "
            f"not {planned.suppression_db:.1f} dB. Set circuit.stray, and the search will make up for it."
        )


def _cautions(board: Board) -> Iterator[str]:
    """What the yield rests on that the user did not say."""
    spec = board.circuit.spec
    lossless = any(part.kind in COILS and part.q is None for _, part in board.slots)
    if lossless and board.circuit.resonances and any(part.tolerance for _, part in board.slots):
        yield (
            "Nothing damps the glitch that unequal twins leave where the coils are lossless, "
            "so the yield says little about real boards. Set inductors.q."
        )
    for position, part in board.slots if spec.production.temperature else ():
        if position.duty != "termination" and part.tempco is None and not typical_tempco(part.dielectric):
            tempco, section = tempco_of(part), section_of(part.kind)
            figure = f"{tempco.centre:+g} ± {tempco.spread:g}" if tempco.centre else f"±{tempco.spread:g}"
            yield f"The yield takes {figure} ppm/K for {section} of unknown tempco. Set {section}.tempco."
