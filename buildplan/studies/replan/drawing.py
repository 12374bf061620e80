"""Whether a refit draws more on a stock line than the run can have."""

from collections import Counter

from buildplan.model.parts import Part
from buildplan.parts.ration import Ration
from buildplan.studies.replan.goal import Goal
from buildplan.studies.replan.pads import EMPTY


def _line_of(part: Part) -> tuple[object, ...]:
    return part.kind, part.value, part.tolerance, part.package, part.mpn, part.sku


class Drawing:
    def __init__(self, goal: Goal) -> None:
        self._goal, self._ration = goal, Ration.of(goal.spec)
        self._before = Counter(_line_of(part) for _, part in goal.board.slots)
        self.is_counted = any(part.available is not None for pad in goal.pads for part in pad.offers.values())

    def overdraws(self, values: list[float]) -> bool:
        """Only a line that the board now takes more of counts."""
        if not self.is_counted:
            return False
        added: Counter[tuple[object, ...]] = Counter()
        taken = []
        for pad, value in zip(self._goal.pads, values, strict=True):
            if pad.is_gone or value != pad.part.value:
                added[_line_of(pad.part)] -= len(pad.twins)
                if value != EMPTY:
                    taken.append(pad.part_at(value, self._goal.spec))
                    added[_line_of(taken[-1])] += len(pad.twins)
        return any(
            added[line] > 0 and self._before[line] + added[line] > self._ration.per_board(part)
            for part, line in zip(taken, map(_line_of, taken), strict=True)
        )
