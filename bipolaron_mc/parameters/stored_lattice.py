"""A run that has begun keeps the crystal on which it began.

Its paths and histograms are laid out by that crystal's symmetry and shells. The first release
snapped nothing and stored no tolerance, so its crystals stay as they were written.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..model import Lattice
from ..model.crystals.snapping import DEFAULT_TOLERANCE, EXACT
from .resolved import Parameters


def lacks_tolerance(plain: Mapping[str, Any]) -> bool:
    lattice = plain["model"]["lattice"]
    return isinstance(lattice, Mapping) and "tolerance" not in lattice


def with_tolerance(plain: Mapping[str, Any]) -> Mapping[str, Any]:
    if not lacks_tolerance(plain):
        return plain
    model = plain["model"]
    return {**plain, "model": {**model, "lattice": {**model["lattice"], "tolerance": 0.0}}}


def with_lattice(parameters: Parameters, **changes: Any) -> Parameters:
    lattice = replace(parameters.model.lattice, **changes)
    return replace(parameters, model=replace(parameters.model, lattice=lattice))


def with_stored_lattice(wanted: Parameters, stored: Parameters) -> Parameters:
    """The wanted parameters, adjusted to resume a run of the first release.

    Where the lattice has its default tolerance and directions, it takes those of the stored run.
    """
    ours, theirs = wanted.model.lattice, stored.model.lattice
    if ours.name or theirs.name or (ours.tolerance, theirs.tolerance) != (DEFAULT_TOLERANCE, 0):
        return wanted
    return with_lattice(
        wanted,
        tolerance=0.0,
        momenta=ours.momenta or theirs.momenta,
        d_wave_axes=ours.d_wave_axes or theirs.d_wave_axes,
    )


def ignoring_equivalent_tolerance(wanted: Parameters, stored: Parameters) -> Parameters:
    """The wanted parameters, with the stored tolerance if both give the same crystal."""
    ours, theirs = wanted.model.lattice, stored.model.lattice
    if ours.name or theirs.name or not _snap_alike(ours, theirs):
        return wanted
    return with_lattice(wanted, tolerance=theirs.tolerance)


def _snap_alike(one: Lattice, other: Lattice) -> bool:
    if one.snap is None or other.snap is None:
        return one.snap is other.snap
    first, second = (np.concatenate([s.vectors, s.positions]) for s in (one.snap, other.snap))
    return first.shape == second.shape and np.allclose(first, second, 0, EXACT * abs(first).max())
