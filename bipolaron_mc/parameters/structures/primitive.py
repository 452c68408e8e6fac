"""The smallest cell of a structure, in its own orientation."""

import numpy as np

from ...model.crystals.geometry import standard_basis
from ...model.crystals.near_symmetry import primitive_cell
from ...model.crystals.snapping import EXACT, misses_for
from .structure import Structure, shortest_distance


def primitive(structure: Structure, tolerance: float) -> Structure:
    """Copies of an atom are averaged, if that moves none by more than the tolerance."""
    structure, unit = structure.reduced(), shortest_distance(structure)
    vectors, positions, symbols = structure
    species, tolerance = np.unique(symbols, return_inverse=True)[1], max(tolerance, 10 * EXACT)
    for miss in misses_for(tolerance):
        if (found := primitive_cell(vectors, positions, species, miss * unit)) is None:
            continue
        supercell, originals = found
        _, firsts, copies = np.unique(originals, return_index=True, return_counts=True)
        if len(firsts) == len(positions):
            break
        basis = standard_basis(np.linalg.solve(supercell, vectors).astype(float))
        moves = positions - positions[firsts][originals]
        moves -= np.rint(moves @ np.linalg.pinv(basis)) @ basis
        means = np.array([np.bincount(originals, axis) / copies for axis in moves.T]).T
        if np.linalg.norm(moves - means[originals], axis=1).max() <= tolerance * unit:
            smallest = Structure(basis, positions[firsts] + means, symbols[firsts])
            return smallest.only(firsts.argsort()).reduced()
    return structure
