"""The share of each move's tries that was accepted. It is the same for any kind of calculation."""

import numpy as np

from ..model.moves import ACCEPTED, MOVES, TRIED
from .stats.measurements import Measurements


def acceptance_rates(measurements: Measurements) -> dict[str, float]:
    """By the name of each move that was tried. A file from before format 4 has counted none."""
    # A chain with several paths stores each path's counts under a prefix. They are pooled here.
    tables = [table for name, table in measurements.counts.items() if name.endswith("moves")]
    if not tables:
        return {}
    rows = zip(MOVES, np.concatenate(tables).sum(axis=0).tolist(), strict=False)
    return {name: row[ACCEPTED] / row[TRIED] for name, row in rows if row[TRIED]}
