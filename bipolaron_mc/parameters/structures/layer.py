"""One layer of a structure, parallel to its first two vectors.

The stack of atoms is cut wherever no bond between nearest neighbours crosses. So a buckled sheet
stays whole, and graphite gives graphene. Where such bonds cross everywhere, as in a cubic crystal,
it is cut at its widest gaps.
"""

from typing import NamedTuple

import numpy as np

from ...arrays import Array, Floats
from ..fields import KeyProblem
from .structure import Structure, pairs_within, shortest_distance

_ALIKE = 0.05
"""Lengths that differ by less than this share count as equal here."""


class _Layer(NamedTuple):
    structure: Structure
    levels: Floats
    """Its atoms' coordinates along the third vector."""


def one_layer(structure: Structure, between: tuple[float, ...], tolerance: float) -> Structure:
    """In the plane of x and y. `between` are two coordinates along the third vector, or none."""
    structure = _turned(structure)
    if between:
        layer = _slab(structure, *between)
    else:
        layer = _only_kind(_layers(structure), shortest_distance(structure))
    vectors, positions, symbols = layer.structure
    positions = positions - [0, 0, positions[:, 2].min()]
    is_flat = positions[:, 2].max() <= 2 * max(tolerance, 1e-9) * shortest_distance(layer.structure)
    return Structure(vectors[:, : 3 - is_flat], positions[:, : 3 - is_flat], symbols)


def _turned(structure: Structure) -> Structure:
    """The layers normal to z. Without a third vector, one that leaves a vacuum stands in."""
    vectors, positions, symbols = structure
    if vectors[:2, 2].any():
        x, normal = vectors[0], np.cross(vectors[0], vectors[1])
        frame = np.column_stack([x, np.cross(normal, x), normal])
        frame /= np.linalg.norm(frame, axis=0)
        vectors, positions = vectors @ frame, positions @ frame
        vectors[:2, 2] = 0
    if len(vectors) == 2:
        height = 3 * (np.ptp(positions[:, 2]) + np.linalg.norm(vectors, axis=1).max())
        vectors = np.vstack([vectors, [0, 0, height]])
    return Structure(vectors, positions, symbols)


def _levels(structure: Structure) -> Floats:
    levels: Floats = structure.positions[:, 2] / structure.vectors[2, 2]
    return levels


def _slab(structure: Structure, low: float, high: float) -> _Layer:
    levels = _levels(structure)
    cells = np.floor(levels - low + 1e-9)
    inside = levels - cells <= high + 1e-9
    if not inside.any():
        found = ", ".join(dict.fromkeys(f"{x:.3f}" for x in np.sort(levels.round(3) % 1)))
        raise KeyProblem(f"holds none of the chosen atoms, which lie at {found[:200]}", "layer")
    positions = structure.positions - np.outer(cells, structure.vectors[2])
    slab = Structure(structure.vectors[:2], positions, structure.symbols)
    return _Layer(slab.only(inside), (levels - cells)[inside])


def _layers(structure: Structure) -> list[_Layer]:
    levels = np.sort(_levels(structure) % 1)
    gaps = np.diff(levels, append=levels[0] + 1)
    is_cut = ~_are_crossed(structure, levels + gaps / 2) & (gaps > _ALIKE * gaps.max())
    if not is_cut.any():
        is_cut = gaps > (1 - _ALIKE) * gaps.max()
    cuts = (levels + gaps / 2)[is_cut]
    return [_slab(structure, *ends) for ends in zip([cuts[-1] - 1, *cuts], cuts, strict=False)]


def _are_crossed(structure: Structure, planes: Floats) -> Array:
    """Whether a bond between nearest neighbours crosses each plane, or a copy of it."""
    reduced, period = structure.reduced(), structure.vectors[2, 2]
    pairs = pairs_within(reduced, (1 + _ALIKE) * shortest_distance(structure))
    starts = reduced.positions[pairs.sources, 2] / period
    rises = pairs.spans[:, 2] / period
    return np.array([((plane - starts) % 1 < rises).any() for plane in planes])


def _only_kind(layers: list[_Layer], nearest: float) -> _Layer:
    """The first of the layers that hold nearest neighbours, if those are all alike."""
    bonded = [one for one in layers if shortest_distance(one.structure) < (1 + _ALIKE) * nearest]
    first, *others = candidates = bonded or layers
    if all(_are_alike(first.structure, other.structure) for other in others):
        return first
    described = "; ".join(
        f"{' '.join(dict.fromkeys(one.structure.symbols))} in "
        f"[{one.levels.min() - 0.001:.3f}, {one.levels.max() + 0.001:.3f}]"
        for one in candidates[:8]
    )
    raise KeyProblem(
        f"the structure has unlike layers; give lattice.layer the range of one: {described}",
        "dimensions",
    )


def _are_alike(one: Structure, other: Structure) -> bool:
    if sorted(one.symbols) != sorted(other.symbols):
        return False
    nearest = shortest_distance(one)
    first, second = (
        np.sort(np.linalg.norm(pairs_within(x.reduced(), 2.5 * nearest).spans, axis=1))
        for x in (one, other)
    )
    shared = min(len(first), len(second))
    return np.allclose(first[:shared], second[:shared], _ALIKE / 5, 0)
