"""Which one or two values, if bought, would help most. Each figure comes from a search with those values."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from math import log, sqrt
from typing import NamedTuple

from buildplan.circuits.board import Board
from buildplan.circuits.placing import place
from buildplan.evaluate.figures import figures_of
from buildplan.evaluate.montecarlo import estimate
from buildplan.model.parts import CAPACITOR, RESISTOR, Part
from buildplan.model.plan import Purchase
from buildplan.parts.drawer import drawer_of, is_stocked
from buildplan.parts.ordering import order_for, with_attrition
from buildplan.parts.ration import Ration
from buildplan.parts.supply import series_part
from buildplan.planning.attempts import Attempt, attempt_at
from buildplan.planning.blocks import usual_value
from buildplan.planning.sourcing import choices_for
from buildplan.progress import Progress
from buildplan.search.allocation import SURVEY_EFFORT, tighter_problems
from buildplan.search.problem import Clock, Problem
from buildplan.spec.settings import Spec, section_of
from buildplan.units import format_quantity, format_share, format_value

_TOLERANCES = {RESISTOR: 0.01, CAPACITOR: 0.01, "inductor": 0.02}  # tight, and commonly sold
_GAIN_TOLERANCE = 0.001
_TRIED = 4
_LOW_YIELD = 0.1
_CLOSENESS = 0.1
_SAMPLES = 20_000
_SCORE_GAIN, _YIELD_GAIN, _SUPPRESSION_GAIN_DB = 0.97, 0.01, 1.0


class _Trial(NamedTuple):
    lines: tuple[Part, ...]
    attempt: Attempt


def purchases_for(board: Board, ration: Ration, least_deg: float, progress: Progress) -> tuple[Purchase, ...]:
    """The best value to buy, and the best two where they help more. `least_deg` is the ideal design's error."""
    spec, present = board.circuit.spec, _Trial((), Attempt(board))
    order = order_for(place(board), spec.production.quantity, spec.production.attrition)
    if order.short:
        lacking = {line.part: line.shortfall or 0 for line in order.short}
        return (_purchase(board, lacking, "that completes the run"),) if len(lacking) <= 2 else ()
    is_settled = not spec.target.has_limit or present.attempt.reaches_yield
    if is_settled and figures_of(board).score_deg * _SCORE_GAIN <= least_deg:
        return ()
    clock = Clock(spec.search.time_limit)

    def trial(*lines: Part) -> _Trial:
        found = _attempt_with(lines, present.attempt, ration, clock) or present.attempt
        return _Trial(tuple(line for line in lines if _uses(found.board)[line]), found)

    candidates = list(dict.fromkeys(_candidates(board, ration, is_settled)))[: _TRIED - is_settled]
    singles = []
    for number, line in enumerate(candidates):
        progress("Weighing purchases", number / (len(candidates) + 1))
        singles += [] if clock.expired() else [trial(line)]
    singles = sorted((entry for entry in singles if entry.lines), key=_merit, reverse=True)
    worthwhile = [entry for entry in singles[:1] if _helps(entry, present)]
    if len(singles) > 1 and (worthwhile or not is_settled) and not clock.expired():
        both = trial(*singles[0].lines, *singles[1].lines)
        worthwhile += (
            [both]
            if len(both.lines) == 2 and all(_helps(both, other) for other in (present, *worthwhile))
            else []
        )
    return tuple(_purchase_of(entry, present.attempt) for entry in worthwhile)


def _attempt_with(lines: tuple[Part, ...], present: Attempt, ration: Ration, clock: Clock) -> Attempt | None:
    circuit = present.board.circuit
    choices = choices_for(circuit, ration, lines)
    problem = Problem(circuit=circuit, choices=choices, clock=clock, effort=SURVEY_EFFORT)
    start = present.board.refit(
        {tie: offer.pinned for tie, offer in choices.items() if offer.pinned is not None}
    )
    if circuit.spec.target.has_limit and present.within_limits:
        problem, start = next(tighter_problems(problem, ration, start, [_CLOSENESS]), (problem, start))
    return attempt_at(problem, ration, [start])


def _uses(board: Board) -> Counter[Part]:
    return Counter(part for _, part in board.slots)


def _merit(trial: _Trial) -> tuple[float, ...]:
    attempt = trial.attempt
    score = figures_of(attempt.board).score_deg
    if not attempt.board.circuit.spec.target.has_limit:
        return (attempt.within_limits, -score)
    return (attempt.within_limits, round(attempt.prospects[0] / _YIELD_GAIN), attempt.prospects[1])


def _helps(trial: _Trial, other: _Trial) -> bool:
    new, old = trial.attempt, other.attempt
    if new.within_limits != old.within_limits:
        return new.within_limits
    scores_less = figures_of(new.board).score_deg < _SCORE_GAIN * figures_of(old.board).score_deg
    if not new.board.circuit.spec.target.has_limit:
        return scores_less
    gain, level_gain = (after - before for after, before in zip(new.prospects, old.prospects, strict=True))
    if old.reaches_yield:
        return gain > _YIELD_GAIN or (gain >= 0 and scores_less)
    if not old.within_limits:
        return scores_less
    return gain > _YIELD_GAIN or (gain >= 0 and level_gain > _SUPPRESSION_GAIN_DB)


def _candidates(board: Board, ration: Ration, is_settled: bool) -> Iterator[Part]:
    """The likeliest first. Those that the stock already has, as tight and in plenty, are left out."""
    spec, plenty = board.circuit.spec, len(board.slots)
    for line in _ideas(board, is_settled):
        limits = spec.settings_of(line.kind).range
        if not is_stocked(line.kind, spec) or not limits or not limits[0] <= line.nominal <= limits[1]:
            continue
        alike = (held for held in drawer_of(line.kind, spec).lines if held.value == line.value)
        if not any(
            (held.tolerance or 0) <= (line.tolerance or 0) and ration.per_board(held) >= plenty
            for held in alike
        ):
            yield line


def _ideas(board: Board, is_settled: bool) -> Iterator[Part]:
    circuit, spec = board.circuit, board.circuit.spec
    gains = [part for position, part in board.slots if position.duty == "gain"]
    if not is_settled and any((part.tolerance or 0) > _GAIN_TOLERANCE for part in gains):
        yield _line(RESISTOR, spec.gain_resistors.value, spec, _GAIN_TOLERANCE)
    if not circuit.timings:
        # A part is as far from its value as its miss and its tolerance together.
        def flaw(tie: str) -> float:
            fit = board.fit_of(tie)
            return abs(log(fit.value / circuit.ties[tie][0].ideal)) + (not is_settled) * (
                fit.parts[0].tolerance or 0
            )

        ties = [tie for tie, (p, *_) in circuit.ties.items() if p.duty == "tuning" and p.empty is None]
        for position in (circuit.ties[tie][0] for tie in sorted(ties, key=flaw, reverse=True)):
            if position.kind in _TOLERANCES:
                yield _line(
                    position.kind,
                    usual_value(position.kind, position.ideal, "E96" if position.kind == RESISTOR else "E24"),
                    spec,
                )
        return
    sections = []
    for timing in circuit.timings:
        ideal = circuit.ties[timing.resistor][0].ideal * circuit.ties[timing.capacitor][0].ideal
        ohms, farads = board.fit_of(timing.resistor), board.fit_of(timing.capacitor)
        sections.append(
            (abs(log(ohms.value * farads.value / ideal)), ideal, ohms.parts[0].nominal, farads.value)
        )
    # One capacitor value can serve most sections, if it suits the middle of the resistors' range.
    times, (low, high) = [section[1] for section in sections], spec.resistors.range or (1e3, 1e5)
    yield _line(CAPACITOR, usual_value(CAPACITOR, sqrt(min(times) * max(times) / (low * high))), spec)
    for _, ideal, resistance, capacitance in sorted(sections, reverse=True):
        yield _line(RESISTOR, usual_value(RESISTOR, ideal / capacitance), spec)
        yield _line(CAPACITOR, usual_value(CAPACITOR, ideal / resistance), spec)


def _line(kind: str, value: float, spec: Spec, tolerance: float | None = None) -> Part:
    is_stated = f"{section_of(kind)}.tolerance" in spec.stated
    usual = min(_TOLERANCES[kind], spec.settings_of(kind).tolerance) if is_stated else _TOLERANCES[kind]
    return replace(series_part(kind, value, spec), tolerance=tolerance or usual, reel=f"bought {value:g}")


def _purchase_of(trial: _Trial, before: Attempt) -> Purchase:
    board = trial.attempt.board
    spec, uses = board.circuit.spec, _uses(board)
    old, new = (format_quantity(figures_of(b).score_deg, "°", 3) for b in (before.board, board))
    effect = f"the score goes from {old} to {new}"
    if spec.target.has_limit:
        share = estimate(board, min(spec.production.samples, _SAMPLES)).estimate or 0.0
        effect += f", and the yield to {format_share(share, 3)}"
        if share < _LOW_YIELD:
            effect += f"; the median board goes from {before.prospects[1]:.1f} to {trial.attempt.prospects[1]:.1f} dB"
    run = spec.production
    return _purchase(
        board,
        {line: with_attrition(uses[line] * run.quantity, run.attrition) for line in trial.lines},
        effect,
    )


def _purchase(board: Board, pieces: dict[Part, int], effect: str) -> Purchase:
    names = " and ".join(f"{count:,} × {_name(line)}" for line, count in pieces.items())
    return Purchase(
        parts=tuple((line.kind, line.nominal) for line in pieces),
        score_deg=figures_of(board).score_deg,
        text=f"Buy {names}: {effect}.",
    )


def _name(line: Part) -> str:
    stable = "C0G or film" if line.kind == CAPACITOR else None
    words = (
        format_value(line.nominal, line.kind),
        format_share(line.tolerance or 0),
        line.dielectric or stable,
        line.mpn,
    )
    return " ".join(filter(None, words))
