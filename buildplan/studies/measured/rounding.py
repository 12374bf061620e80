"""From one board's best settings to values that can be had, chosen so that their errors cancel."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from buildplan.evaluate.curves import Real
from buildplan.studies.measured.gauge import Gauge

Picks = NDArray[np.intp]  # [..., knob]: an index into each knob's options

_SPAN = 0.05  # of the parabola fitted to each knob's effect
_DISTRUST = 0.01  # of that model, as a share of each knob's effect
_NEIGHBOURS = np.arange(-2, 2)
_MOST_POLISHES = 6


@dataclass(frozen=True, eq=False)
class Rounding:
    gauge: Gauge
    values: Real  # [slot], where every setting is zero
    slots: Real  # [knob, slot]
    options: Sequence[Real]  # for each knob: its settings, rising
    frequencies: Real  # [point]

    def ranked(self, ideal: Real, width: int) -> Picks:
        """Sets of options [set, knob], the best first. The nearest to the plan's values are among them."""
        plain = [
            [abs(options - aim).argmin() for options, aim in zip(self.options, aims, strict=True)]
            for aims in (0 * ideal, ideal)
        ]
        picks = np.vstack([plain, self._beam(ideal, width)])
        costs = self._costs(picks)
        last = np.array([len(options) - 1 for options in self.options])
        moves = np.kron([[1], [-1]], np.eye(len(last), dtype=np.intp))
        for _ in range(_MOST_POLISHES):
            near = np.clip(picks[costs.argmin()] + moves, 0, last)
            least, found = costs.min(), self._costs(near)
            picks, costs = np.vstack([picks, near]), np.concatenate([costs, found])
            if found.min() > 0.999 * least:
                break
        return picks[np.argsort(costs, kind="stable")]

    def _costs(self, picks: Picks) -> Real:
        settings = np.column_stack(
            [options[column] for options, column in zip(self.options, picks.T, strict=True)]
        )
        deviation, levels = self._respond(settings)
        return self.gauge.badness(deviation) + levels.max(axis=1, initial=0)

    def _respond(self, settings: Real) -> tuple[NDArray[np.complex128], Real]:
        values = self.values * np.exp(settings @ self.slots)
        deviation, levels = self.gauge.with_levels(values[None], self.frequencies[None])
        return deviation[0], levels[0]

    def _beam(self, ideal: Real, width: int) -> Picks:
        """Fix the coarsest knob first, and let those still free absorb what they can of its error."""
        count = len(ideal)
        order, triangle = self._model(ideal)
        errors, picks = np.zeros((1, len(triangle))), np.zeros((1, count), np.intp)
        for level in reversed(range(count)):
            knob = order[level]
            options = self.options[knob] - ideal[knob]
            aims = np.searchsorted(options, -errors[:, level] / triangle[level, level])
            tried = np.clip(aims, 2, max(len(options) - 2, 2))[:, None] + _NEIGHBOURS
            parents, column = np.nonzero(tried < len(options))
            chosen = tried[parents, column]
            shift = options[chosen, None]
            errors = errors[parents] + shift * (triangle[:, level] + shift * triangle[:, count + level])
            left = errors[:, level:]
            kept = np.argsort(np.einsum("ij,ij->i", left, left), kind="stable")[:width]
            errors, picks = errors[kept], picks[parents[kept]]
            picks[:, knob] = chosen[kept]
        return picks

    def _model(self, ideal: Real) -> tuple[Picks, Real]:
        """The knobs from finest to coarsest, and the triangular factor of their slopes and then their bends.

        In that form the first k knobs can cancel exactly the first k rows.
        """
        count = len(ideal)
        steps = _SPAN * np.vstack([np.zeros(count), np.eye(count), -np.eye(count)])
        deviation, levels = self._respond(ideal + steps)
        imbalance, error = self.gauge.terms.max(axis=0)
        curves = np.hstack([imbalance * deviation.real, error * deviation.imag, levels[:, levels[0] > -0.1]])
        up, down = curves[1 : count + 1] - curves[0], curves[count + 1 :] - curves[0]
        slopes, bends = (up - down) / (2 * _SPAN), (up + down) / (2 * _SPAN**2)
        effects = np.linalg.norm(slopes, axis=1)
        gaps = [_gap(options, aim) for options, aim in zip(self.options, ideal, strict=True)]
        order = np.argsort(effects * gaps, kind="stable")
        ridge = np.eye(count, 2 * count) * (_DISTRUST * effects[order, None] + 1e-4 * effects.max() + 1e-12)
        return order, np.linalg.qr(np.vstack([np.vstack([slopes[order], bends[order]]).T, ridge]), mode="r")


def _gap(options: Real, aim: float) -> float:
    """The step between the options round this setting; a single option is coarser than any."""
    above = min(max(int(np.searchsorted(options, aim)), 1), len(options) - 1)
    return float(options[above] - options[above - 1]) if above else 1e9
