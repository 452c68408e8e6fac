"""The atoms that a user has chosen, if they make a crystal."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...model.crystals.geometry import heights, reducing_matrix
from ..fields import KeyProblem
from .structure import Structure, shortest_distance

MOST_ATOMS = 2048
_CLOSEST, _FARTHEST = 0.05, 1e5
"""In Å: the limit of the distance between two atoms, and that of a coordinate."""
_THINNEST = 1e-3
_FULL = 0.99


def dimensions_of(atoms: Any, given: int | None) -> int:
    """ASE calls a new `Atoms` open on all sides, so with a cell that one counts as periodic."""
    has_vectors = np.asarray(atoms.cell).any(axis=1)
    is_periodic = has_vectors & (atoms.pbc | ~atoms.pbc.any())
    if not is_periodic[:2].all():
        raise ValueError("has no cell that is periodic along its first two vectors")
    if given == 3 and not is_periodic[2]:
        raise KeyProblem("the structure is not periodic along a third vector", "dimensions")
    return given or 2 + int(is_periodic[2])


def chosen_atoms(atoms: Any, species: Sequence[str], dimensions: int) -> Structure:
    """All of them, if no species is named. The third vector may be dropped already."""
    symbols = np.array(atoms.get_chemical_symbols(), str)
    if not len(symbols):
        raise ValueError("has no atoms")
    for name in species:
        if name not in symbols:
            present = ", ".join(dict.fromkeys(symbols))
            raise KeyProblem(f"the structure has no {name}, only {present}", "species")
    vectors = np.array(atoms.cell, float)
    is_stacked = dimensions == 3 or (vectors[2].any() and (atoms.pbc[2] or not atoms.pbc.any()))
    whole = Structure(vectors[: 2 + bool(is_stacked)], np.array(atoms.positions, float), symbols)
    structure = whole.only(np.isin(symbols, species or symbols))
    _refuse_disorder(atoms, set(structure.symbols))
    _check_geometry(structure)
    return structure


def _refuse_disorder(atoms: Any, kept: set[str]) -> None:
    """ASE would fill each site of a CIF with its commonest element."""
    for site in atoms.info.get("occupancy", {}).values():
        for symbol, share in site.items():
            if symbol in kept and isinstance(share, float) and share < _FULL:
                raise ValueError(
                    f"has {symbol} on a site with the occupancy {share:g}, and disorder cannot "
                    "be simulated; write an ordered structure, or keep other species"
                )


def _check_geometry(structure: Structure) -> None:
    vectors, positions, _ = structure
    if len(positions) > MOST_ATOMS:
        raise ValueError(f"has {len(positions)} such atoms, over the limit of {MOST_ATOMS}")
    if not (abs(np.concatenate([vectors, positions])) < _FARTHEST).all():
        raise ValueError(f"has a coordinate that is no number, or is over {_FARTHEST:g} Å")
    sizes = np.linalg.svd(vectors, compute_uv=False)
    if not sizes[-1] > 1e-6 * sizes[0]:
        raise ValueError("has vectors that are linearly dependent, so they span no cell")
    shortest = reducing_matrix(vectors) @ vectors
    if heights(shortest).min() < _THINNEST * np.linalg.norm(shortest, axis=1).max():
        raise ValueError(f"has a cell that is over {1 / _THINNEST:g} times as long as it is thick")
    if (distance := shortest_distance(structure)) < _CLOSEST:
        raise ValueError(
            f"has two atoms only {distance:.2g} Å apart; one may be listed twice, "
            "as on two faces of the cell, or the lengths may not be in Å"
        )
