"""Batches of partly fixed designs, and what fixing one more section would cost."""

from typing import NamedTuple

import numpy as np

from buildplan.evaluate.curves import Real
from buildplan.search.sections.model import Flags, Model, Whole
from buildplan.search.sections.remez import settle

OPEN = -1
PASSED = -2  # open, and kept for a pair


class Designs(NamedTuple):
    times: Real  # [design, section]
    pairs: Whole  # [design, section]: the pairs in a fixed section, or OPEN or PASSED
    moving: Flags  # [design, section]: open, and not at the end of its range
    references: Whole  # [design, section + 1]
    levels: Real
    palettes: Whole

    def take(self, rows: Whole | Flags | slice) -> "Designs":
        return Designs(*(column[rows] for column in self))  # type: ignore[arg-type]


class Leveller:
    """The model on one grid."""

    def __init__(self, model: Model, per_section: int) -> None:
        self.signs, self.is_polyphase = model.signs, model.is_polyphase
        self.grid, self.phasors = model.grid(per_section)
        self._base = np.array([self.phasors.real, self.phasors.imag])

    def start(self, times: Real, palettes: Whole) -> Designs:
        """Designs with every section open."""
        count, order = times.shape
        references = np.tile(np.arange(order + 1) * ((len(self.grid) - 1) // order), (count, 1))
        opened, moving = np.full((count, order), OPEN), np.ones((count, order), bool)
        return Designs(times, opened, moving, references, np.full(count, np.inf), palettes)

    def settle(self, designs: Designs, bounds: Real) -> None:
        times, _, moving, references, levels, _ = designs
        settle(self.grid, self._base, self.signs, times, moving, references, bounds, levels)

    def worst(self, times: Real) -> Real:
        """The levels of designs as they stand."""
        designs = self.start(np.array(times), np.zeros(len(times), np.int64))
        designs.moving[:] = False
        self.settle(designs, np.zeros((len(times), 2, len(self.signs))))
        return designs.levels

    def rates(self, designs: Designs) -> tuple[Real, Whole]:
        """How fast the level rises as a section is forced down or up, and which point then leaves the reference.

        Both are [design, section, direction]. They come from the ratio test of the dual simplex method.
        """
        rates = np.zeros((*designs.times.shape, 2))
        leaving = np.zeros(rates.shape, np.int64)
        counts = designs.moving.sum(axis=1)
        for count in np.unique(counts):
            rows = np.flatnonzero(counts == count)
            slopes, turns = self._slopes(designs.take(rows), count)
            free = np.nonzero(designs.moving[rows])[1].reshape(len(rows), count)
            matrix = np.concatenate([np.take_along_axis(slopes, free[:, None], 2), -turns[..., None]], axis=2)
            # The ridge keeps coincident sections from making the whole batch singular.
            moves = -np.linalg.inv(matrix + 1e-14 * np.eye(count + 1)) * turns[:, None]
            rates[rows] = np.abs(np.einsum("dp,dps->ds", moves[:, count] * turns, slopes))[..., None]
            reach = moves[:, :count] / (np.abs(moves[:, count:]) + 1e-300)
            for direction, signed in enumerate((-reach, reach)):
                rates[rows[:, None], free, direction] = 1 / np.maximum(signed.max(axis=2), 1e-3)
                leaving[rows[:, None], free, direction] = signed.argmax(axis=2)
        return rates, leaving

    def _slopes(self, designs: Designs, count: int) -> tuple[Real, Real]:
        """At the reference: the level's slope against every section's time, and the level's sign."""
        points = designs.references[:, : count + 1]
        u = self.grid[points][..., None] * np.exp(designs.times)[:, None]
        if self.is_polyphase:
            factors = (1 - u + 1e-18) / (1 + u)
            first = np.where(designs.moving, factors[:, 0], 1).prod(axis=1)
            turns = np.where(first < 0, -1.0, 1.0)[:, None] * (-1.0) ** np.arange(count + 1)
            levels = np.abs(factors.prod(axis=2)) * turns
            return -2 * levels[..., None] * u / (factors * (1 + u) ** 2), turns
        first = np.arctan(u[:, 0]) @ self.signs + np.angle(self.phasors[points[:, 0]])
        turns = np.where(first < 0, -1.0, 1.0)[:, None] * (-1.0) ** np.arange(count + 1)
        return self.signs * u / (1 + u * u), turns
