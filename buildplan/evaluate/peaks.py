"""The worst error and leak of many boards, each over the continuous band."""

from collections.abc import Callable
from math import ceil, log

import numpy as np
from numpy.typing import NDArray

from buildplan.circuits.board import Board
from buildplan.circuits.response import parameters_of, program_of
from buildplan.evaluate.curves import Complex, Real, band_grid
from buildplan.evaluate.ringing import glitch_points
from buildplan.evaluate.sampling import Lot

Measure = Callable[[Complex], Real]
Indices = NDArray[np.intp]

_POINTS_PER_SECTION = 4
_WIDEST_STEP = 0.2  # in ln(frequency), on average
_CONTENDER = 0.8  # a sampled peak lower than this share of the mark cannot reach it
_SETTLED = 1e-5  # a share of the peak's height
_MOST_STEPS = 8


def error(ratio: Complex) -> Real:
    """|δ| in radians."""
    return np.abs(np.arctan2(ratio.imag, ratio.real))


def leak(ratio: Complex) -> Real:
    """The unwanted sideband over the wanted one, in amplitude."""
    return np.abs(1 - ratio) / np.maximum(np.abs(1 + ratio), 1e-16)


def common_grid(board: Board) -> Real:
    """The frequencies at which every board is solved."""
    target = board.circuit.spec.target
    by_order = _POINTS_PER_SECTION * max(target.order or 32, 3)
    return band_grid(
        target.band, max(by_order, ceil(log(target.band[1] / target.band[0]) / _WIDEST_STEP)) + 1
    )


class Sweep:
    """A batch of boards, solved on the common grid and round their own glitches."""

    def __init__(self, board: Board, lot: Lot) -> None:
        self._program = program_of(board)
        self._parameters = np.ascontiguousarray(parameters_of(board, lot.values, lot.q_scale))
        grid, own = np.log(common_grid(board)), glitch_points(board, lot)
        points = grid[None]
        if own.size:
            # Points beyond an edge are folded back: piled on the edge they would hide a peak beside it.
            width = grid[-1] - grid[0]
            own = grid[-1] - np.abs(np.abs(own - grid[0]) - width).clip(max=width)
            points = np.sort(np.hstack([np.broadcast_to(grid, (len(own), len(grid))), own]))
        self._ratio = self._solve(self._parameters, points)
        self._points = np.broadcast_to(points, self._ratio.shape)

    def worst(self, measure: Measure, limit: float | None = None) -> Real:
        """Each board's highest value. With a `limit`, only which side of it the value lies is exact."""
        curves = measure(self._ratio)
        worst: Real = curves.max(axis=1)
        mark = worst if limit is None else np.where(worst > limit, np.inf, limit)
        is_peak = curves > _CONTENDER * mark[:, None]
        is_peak[:, 1:] &= curves[:, 1:] >= curves[:, :-1]
        is_peak[:, :-1] &= curves[:, :-1] >= curves[:, 1:]
        boards, columns = np.nonzero(is_peak)
        triples = columns.clip(1, curves.shape[1] - 2) + np.array([[-1], [0], [1]])
        self._climb(measure, boards, self._points[boards, triples], curves[boards, triples], worst)
        return worst

    def _climb(self, measure: Measure, boards: Indices, x: Real, y: Real, worst: Real) -> None:
        """Raise `worst` by successive parabolas through the triples [3, peak]."""
        for step in range(_MOST_STEPS):
            top, rise = _vertex(x, y)
            height = y.max(axis=0)
            # A first parabola may see no rise where a skewed peak has one, so it is always tried.
            unsettled = (rise > _SETTLED * height) & (height + 8 * rise > worst[boards])
            go_on = np.flatnonzero((unsettled | (step == 0)) & (top > x[0]) & (top < x[2]))
            if not len(go_on):
                return
            boards, x, y, top = boards[go_on], x[:, go_on], y[:, go_on], top[go_on]
            if step == 0:
                top = _apart(top, x)
            found = measure(self._solve(self._parameters[boards], top[:, None]))[:, 0]
            np.maximum.at(worst, boards, found)
            x, y = _narrowed(x, y, top, found)

    def _solve(self, parameters: Real, points: Real) -> Complex:
        from buildplan.circuits.solver.lanes import sweep  # numba is slow to import

        ratio: Complex = sweep(self._program, parameters, np.exp(points))[0]
        return ratio


def _vertex(x: Real, y: Real) -> tuple[Real, Real]:
    """Where the parabola through three points is highest, and by how much it tops them. NaN where it has no top."""
    with np.errstate(all="ignore"):
        left, right = (y[1] - y[0]) / (x[1] - x[0]), (y[2] - y[1]) / (x[2] - x[1])
        bend = (right - left) / (x[2] - x[0])
        top = np.where(bend < 0, (x[0] + x[1] - left / bend) / 2, np.nan)
        return top, y[1] - bend * (top - x[1]) ** 2 - y.max(axis=0)


def _apart(top: Real, x: Real) -> Real:
    """A point too near the middle one would tell nothing new: move it into the wider gap."""
    nudge = 0.05 * np.where(x[2] - x[1] > x[1] - x[0], x[2] - x[1], x[0] - x[1])
    return np.where(np.abs(top - x[1]) < np.abs(nudge) / 5, x[1] + nudge, top)


def _narrowed(x: Real, y: Real, new_x: Real, new_y: Real) -> tuple[Real, Real]:
    """The three of four points that lie round the highest."""
    is_left = new_x < x[1]
    xs = np.where(is_left, [x[0], new_x, x[1], x[2]], [x[0], x[1], new_x, x[2]])
    ys = np.where(is_left, [y[0], new_y, y[1], y[2]], [y[0], y[1], new_y, y[2]])
    keep_left = np.maximum(ys[0], ys[1]) > np.maximum(ys[2], ys[3])
    return np.where(keep_left, xs[:3], xs[1:]), np.where(keep_left, ys[:3], ys[1:])
