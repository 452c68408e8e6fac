"""Phonons as diagrammatic lines in real space.

A line that ends on the final state is summed over its end, which leaves e^(-omega(q = 0) τ). So an
open line only adds omega(0) to the energy, and closing it brings in the spread P(r, τ).
"""

from ...jit.compilation import inline
from ..propagator import spread
from ..torus import CELLS_PER_SITE
from .string import String, label_of, mode_of


@inline
def line_absorption(string: String, cell: int, quantum: int, time: float) -> float:
    source, hopping = string.kinks[label_of(quantum)], string.modes.hopping[mode_of(quantum)]
    if hopping == 0 or (cell - source.cell) % CELLS_PER_SITE != 0:
        return 1.0 if cell == source.cell else 0.0
    return spread(string.torus, cell - source.cell, hopping * (time - source.time))
