"""The share of each move's tries that was accepted."""

from ..model.moves import ACCEPTED, MOVES, TRIED
from .stats.measurements import Measurements


def acceptance_rates(measurements: Measurements) -> dict[str, float]:
    """By the name of each move that was tried. A file from before format 4 has counted none."""
    if "moves" not in measurements.counts:
        return {}
    rows = zip(MOVES, measurements.counts["moves"].sum(axis=0).tolist(), strict=False)
    return {name: row[ACCEPTED] / row[TRIED] for name, row in rows if row[TRIED]}
