"""How much of the limit the parts' tolerances take, to first order. It only steers the search."""

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.model.parts import values_add
from buildplan.studies.replan.goal import Goal
from buildplan.studies.replan.pads import EMPTY, positions_of

_SIGMAS = 2.2  # what most boards stay within, at the worst of several frequencies
_NUDGE = 0.01


class Scatter:
    def __init__(self, goal: Goal) -> None:
        self._goal, self._positions = goal, list(positions_of(goal.pads))
        states = np.tile([pad.part.nominal for pad in goal.pads], (len(self._positions) + 1, 1))
        for state, numbers in zip(states[1:], self._positions, strict=True):
            state[numbers] *= 1 + _NUDGE
        logs = goal.logs(states)
        self._weights = np.mean(np.abs(logs[1:] - logs[0]) ** 2, axis=1) / (_NUDGE * goal.room) ** 2

    def variances(self, states: Real) -> Real:
        """Of each state's strain. The share of each position adds."""
        goal, total = self._goal, np.zeros(len(states))
        filled = goal.filled(states)
        for weight, numbers in zip(self._weights, self._positions, strict=True):
            pads = [goal.pads[number] for number in numbers]
            power = 1 if values_add(pads[0].part.kind, goal.board.fits[pads[0].twins[0].name].join) else -1
            terms = filled[:, numbers] ** power
            tolerances = np.transpose(
                [pad.tolerances(states[:, n]) for pad, n in zip(pads, numbers, strict=True)]
            )
            moves = terms / terms.sum(axis=1, keepdims=True) * tolerances * (states[:, numbers] != EMPTY)
            total += weight / len(pads[0].twins) * (moves**2).sum(axis=1) / 3
        return total


def margins(variances: Real) -> Real:
    return _SIGMAS * np.sqrt(np.maximum(variances, 0))
