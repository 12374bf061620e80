"""A plan in a screenful: the verdict, the figures, and what to do next."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator

from buildplan.cli.terminal import say, say_item, say_items, say_table
from buildplan.model.plan import Figures, Plan
from buildplan.model.yields import Remedy
from buildplan.spec.flags import as_flags
from buildplan.units import format_quantity


def print_summary(plan: Plan, details: Callable[[Plan], None] | None = None) -> None:
    say(_verdict(plan), "bold green" if plan.result.meets else "bold red")
    for shortfall in plan.result.shortfalls:
        say_item(shortfall)
    say()
    say(_board(plan))
    say()
    say_table(("", "Error", "Imbalance", "Suppression", "Loss"), _figure_rows(plan))
    say()
    for line in (*_yield_lines(plan), *_search_lines(plan)):
        say(line)
    if details:
        details(plan)
    say_items("Warnings", dict.fromkeys((*plan.warnings, *plan.ideal.warnings)))
    say_items("Worth buying", (purchase.text for purchase in plan.purchases))
    print_remedies(plan.remedies)


def print_remedies(remedies: Iterable[Remedy]) -> None:
    """Each remedy, with the flags or the command that apply it on a line of their own."""
    for index, remedy in enumerate(remedies):
        if index == 0:
            say()
            say("Remedies", "bold")
        is_yield_told = remedy.yield_ is None or "yield" in remedy.text.lower()
        say_item(remedy.text if is_yield_told else f"{remedy.text} Yield: {remedy.yield_:.1%}.")
        if action := remedy.command or as_flags(remedy.set or {}):
            say(f"      {action}")


def _verdict(plan: Plan) -> str:
    estimate, quantity = plan.yield_.estimate, plan.spec.production.quantity
    if estimate is None:
        outcome = f"{plan.result.suppression_db:.1f} dB of suppression with exact parts"
        return f"{'Done' if plan.result.meets else 'A limit is not met'}: {outcome}."
    boards = quantity if quantity > 1 else 100
    passing = f"about {round(estimate * boards):,} of {boards:,} boards pass"
    if not plan.result.meets:
        return f"A limit is not met: {passing}."
    if estimate < plan.spec.production.yield_:
        return f"The nominal board meets every limit, but only {passing}."
    return f"Every limit is met: {passing}."


def _board(plan: Plan) -> str:
    spec = plan.spec
    low, high = (format_quantity(edge, "Hz") for edge in spec.target.band)
    kinds = Counter(part.kind for part in plan.parts)
    counts = ", ".join(f"{count} {kind}{'s' if count > 1 else ''}" for kind, count in kinds.most_common())
    title = " ".join(f"{spec.name}, revision {spec.revision}".split())
    network = f"{spec.circuit.topology}, order {plan.ideal.order}, {low} to {high}"
    lead = f"Output b leads a by {spec.target.angle:g}°."
    return f"{title}: {network}. {lead}\n{len(plan.parts)} parts: {counts}."


def _figure_rows(plan: Plan) -> Iterator[tuple[str, ...]]:
    def row(label: str, figures: Figures) -> tuple[str, ...]:
        levels = f"{figures.worst_imbalance_db:.3f} dB", f"{figures.suppression_db:.1f} dB"
        return label, _degrees(figures.worst_error_deg), *levels, f"{round(figures.loss_db, 2) + 0.0:.2f} dB"

    yield "Ideal", _degrees(plan.ideal.worst_error_deg), "", f"{plan.ideal.suppression_db:.1f} dB", ""
    if plan.rounded:
        yield row("Each value rounded", plan.rounded)
    if plan.achievable:
        yield row("Best of this series", plan.achievable)
    yield row("This board", plan.result)


def _yield_lines(plan: Plan) -> Iterator[str]:
    run, quantity = plan.yield_, plan.spec.production.quantity
    if plan.result.return_loss_db is not None:
        yield f"Return loss: {plan.result.return_loss_db:.1f} dB."
    if run.estimate is None:
        yield "Yield: none, since the target has no limit. Give --suppression or --max-error to get one."
        return
    interval = f"95% interval {run.low:.1%} to {run.high:.1%}"
    yield f"Yield: {run.estimate:.1%} ({interval}; {run.samples:,} samples)."
    if quantity > 1 and run.boards_to_start:
        yield f"Start {run.boards_to_start:,} boards to get {quantity:,} good ones with 95% confidence."


def _search_lines(plan: Plan) -> Iterator[str]:
    search, score = plan.search, plan.result.score_deg
    if plan.suspects is not None:  # an audit chooses no parts
        return
    if search.proved:
        yield f"Search: the score of {_degrees(score)} is proved the best that these parts allow."
    elif search.lower_bound_deg > 0:
        gap = max(0.0, 1 - search.lower_bound_deg / score) if score else 0.0
        bound = f"no plan can score below {_degrees(search.lower_bound_deg)} (a gap of {gap:.0%})"
        yield f"Search: score {_degrees(score)}, not proved best; {bound}."
    else:
        yield f"Search: score {_degrees(score)}, the best found; no lower bound is known."
    if search.cut_short:
        limit = plan.spec.search.time_limit
        yield f"The time limit of {limit:g} s cut the search short, so another run may differ. For more time:"
        yield f"      {as_flags({'search.time_limit': max(60.0, 5 * limit)})}"


def _degrees(angle: float) -> str:
    return format_quantity(angle, "°", 3)
