"""One way to make each section, so that the board takes the fewest distinct values."""

from collections.abc import Sequence
from functools import reduce
from operator import or_
from typing import NamedTuple

VALUE_COST = 10_000
"""Of one more distinct value, in the units of `Option.cost`."""

_SOLVER_EFFORT = 0.3  # in CP-SAT's deterministic seconds


class Option(NamedTuple):
    values: int  # a bit for each distinct value that it takes
    cost: int


class Reels(NamedTuple):
    sections: Sequence[Sequence[Option]]
    free: int  # values that the board has anyway
    caps: Sequence[tuple[int, int]]  # a set of values, and how many of them may be taken


def choose(reels: Reels, steps: int, may_solve: bool = False) -> list[int] | None:
    """An option for each section; None where the caps allow none, or none was found.

    A short depth-first search settles most boards, which spares the half second that importing CP-SAT takes.
    """
    picks, finished = _search(reels, steps)
    return picks if finished or not may_solve else _solve(reels, picks) or picks


def _search(reels: Reels, steps: int) -> tuple[list[int] | None, bool]:
    order = sorted(range(len(reels.sections)), key=lambda section: len(reels.sections[section]))
    shared = _shared(reels) & ~reels.free
    menus = [_priced(reels, section, shared) for section in order]
    best: tuple[float, list[int] | None] = float("inf"), None

    def visit(depth: int, used: int, cost: int, picks: list[int]) -> None:
        nonlocal best, steps
        if depth == len(menus):
            best = cost, picks
            return
        steps -= sum(map(len, menus[depth:]))
        unpaid = shared & ~used
        rests = [
            sorted((own + VALUE_COST * (values & unpaid).bit_count(), own, values, index) for own, values, index in menu
                   if all(((used | values) & kind).bit_count() <= cap for kind, cap in reels.caps))
            for menu in menus[depth:]
        ]  # fmt: skip
        if not all(rests):
            return
        # Later sections pay their own least costs; a shared value that they still need is charged once.
        least = [min(own for _, own, _, _ in rest) for rest in rests[1:]]
        if (
            cost
            + sum(least)
            + max((rest[0][0] - own for rest, own in zip(rests[1:], least, strict=True)), default=0)
            >= best[0]
        ):
            return
        for price, _, values, index in rests[0]:
            if cost + price + sum(least) >= best[0] or (steps < 0 and (best[1] or reels.caps)):
                break
            visit(depth + 1, used | values, cost + price, [*picks, index])

    steps += sum((depth + 1) * len(menu) for depth, menu in enumerate(menus))  # the first descent is free
    visit(0, 0, 0, [])
    return best[1] and [pick for _, pick in sorted(zip(order, best[1], strict=True))], steps >= 0


def _shared(reels: Reels) -> int:
    """The values that more than one section could take."""
    seen = shared = 0
    for options in reels.sections:
        here = reduce(or_, (option.values for option in options))
        seen, shared = seen | here, shared | (seen & here)
    return shared


def _priced(reels: Reels, section: int, shared: int) -> list[tuple[int, int, int]]:
    """Cost with the unshared values, values and index of each option that no other makes needless."""
    cheapest: dict[tuple[int, ...], tuple[int, int, int]] = {}
    for index, (values, cost) in enumerate(reels.sections[section]):
        row = cost + VALUE_COST * (values & ~shared & ~reels.free).bit_count(), values, index
        key = values & (shared | reels.free), *((values & kind).bit_count() for kind, _ in reels.caps)
        cheapest[key] = min(row, cheapest.get(key, row))
    return list(cheapest.values())


def _solve(reels: Reels, hint: list[int] | None) -> list[int] | None:
    from ortools.sat.python import cp_model

    model = cp_model.CpModel()
    bits = sorted({bit for options in reels.sections for option in options for bit in _bits(option.values)})
    taken = {bit: model.new_bool_var("") for bit in bits}
    chosen = [[model.new_bool_var("") for _ in options] for options in reels.sections]
    cost = VALUE_COST * sum(flag for bit, flag in taken.items() if not bit & reels.free)
    for section, (options, flags) in enumerate(zip(reels.sections, chosen, strict=True)):
        model.add_exactly_one(flags)
        rows = list(zip(options, flags, strict=True))
        for bit in sorted({bit for option in options for bit in _bits(option.values)}):
            model.add(sum(flag for option, flag in rows if option.values & bit) <= taken[bit])
        cost += sum(option.cost * flag for option, flag in rows)
        for index, flag in enumerate(flags if hint else ()):
            model.add_hint(flag, hint is not None and index == hint[section])
    for kind, cap in reels.caps:
        model.add(sum(flag for bit, flag in taken.items() if bit & kind) <= cap)
    model.minimize(cost)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1  # with the fixed seed and effort, this makes the answer repeat
    solver.parameters.random_seed = 0
    solver.parameters.max_deterministic_time = _SOLVER_EFFORT
    if solver.solve(model) not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None
    picks = [next(index for index, flag in enumerate(flags) if solver.value(flag)) for flags in chosen]
    return min(picks, hint or picks, key=lambda found: total_cost(reels, found))


def total_cost(reels: Reels, picks: list[int]) -> int:
    own = sum(options[pick].cost for options, pick in zip(reels.sections, picks, strict=True))
    return own + VALUE_COST * (_taken(reels, picks) & ~reels.free).bit_count()


def keeps_caps(reels: Reels, picks: list[int]) -> bool:
    return all((_taken(reels, picks) & kind).bit_count() <= cap for kind, cap in reels.caps)


def _taken(reels: Reels, picks: list[int]) -> int:
    return reduce(or_, (options[pick].values for options, pick in zip(reels.sections, picks, strict=True)))


def _bits(mask: int) -> list[int]:
    return [1 << place for place in range(mask.bit_length()) if mask >> place & 1]
