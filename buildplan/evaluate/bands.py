"""The spread of the boards at each frequency."""

from collections.abc import Sequence

import numpy as np

from buildplan.circuits.board import Board
from buildplan.circuits.response import ratio
from buildplan.evaluate.curves import Real, error_deg, suppression_db
from buildplan.evaluate.sampling import batches
from buildplan.model.yields import Bands

_PERCENTS = (5, 50, 95)


def bands_of(board: Board, frequencies: Sequence[float], samples: int) -> Bands:
    """With a temperature range, every board counts once at each end."""
    errors, levels = [], []
    for lot in batches(board, samples, "reporting"):
        for end in lot.at_extremes(board.circuit.spec.production.temperature):
            response = ratio(board, frequencies, end.values, end.q_scale)
            errors.append(error_deg(response))
            levels.append(suppression_db(response))
    return Bands(error_deg=_percentiles(errors), suppression_db=_percentiles(levels))


def _percentiles(curves: list[Real]) -> dict[str, tuple[float, ...]]:
    rows = np.percentile(np.vstack(curves), _PERCENTS, axis=0).round(8) + 0.0
    return {f"p{percent}": tuple(row.tolist()) for percent, row in zip(_PERCENTS, rows, strict=True)}
