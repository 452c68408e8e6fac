"""A crystal as the gas of pairs sees it: its layers, and the masses along and across them."""

import math
from functools import lru_cache

import numpy as np

from ....arrays import Floats
from ....model import Crystal, Model
from ....model.crystals.geometry import box
from ....model.crystals.layers import Layers, layers_of
from .gas import MOST_PAIRS, Room

_MILLER_INDICES = [
    indices
    for indices in map(tuple, box((2, 2, 2)).tolist())
    if indices > (0, 0, 0) and math.gcd(*indices) == 1
]


def room_of(model: Model, tensor: Floats) -> tuple[Room, Floats | None]:
    """And for a stack of layers, a frame whose last row is their normal.

    Of several ways to slice the crystal, it takes that across which the pair hops least. `tensor`
    is the pair's inverse mass.
    """
    crystal, band = model.crystal, model.free_band
    room = Room(crystal.dimension, model.lattice.volume_per_site, _occupied(model))
    room = room._replace(free_inverse_mass=math.sqrt(band.inverse_masses[-2:].prod()))
    if crystal.dimension == 2:
        layers = _layers(model, None) or Layers(1, 1, 0)
        return room._replace(spacing=1.0, sheets=layers.sheets, rung=layers.rung), None
    if crystal.is_isotropic:
        return room, None
    even, inverse = _even_tensor(crystal), np.linalg.inv(crystal.vectors)

    def hopping_across(indices: tuple[int, ...]) -> float:
        normal = inverse @ indices
        return float(normal @ tensor @ normal / (normal @ even @ normal))

    for indices in sorted(_MILLER_INDICES, key=hopping_across):
        if found := _layers(model, indices):
            normal = inverse @ indices
            frame = np.linalg.svd(normal[None])[2][::-1]
            return room._replace(
                spacing=1 / float(np.linalg.norm(normal)) / found.per_period,
                even_ratio=float(across(frame, even) / along(frame, even)),
                sheets=found.sheets,
                rung=found.rung,
            ), frame
    return room, None


def _occupied(model: Model) -> float:
    """The participation ratio of a free particle at rest."""
    return round(1 / (model.crystal.sites * float((model.free_band.amplitudes**4).sum())), 12)


def largest_dilute_pair(model: Model) -> float:
    """The R*² of a round pair, beyond which its size ends the dilute range before the sites do."""
    volume = model.lattice.volume_per_site / (MOST_PAIRS * _occupied(model))
    return float(volume ** (2 / model.lattice.dimension) / (4 * math.pi))


@lru_cache(maxsize=64)
def _layers(model: Model, indices: tuple[int, ...] | None) -> Layers | None:
    miller = None if indices is None else np.array(indices)
    return layers_of(model.crystal, model.hoppings, model.free_band.amplitudes**2, miller)


def across(frame: Floats, tensors: Floats) -> Floats:
    return tensors @ frame[2] @ frame[2]


def along(frame: Floats, tensors: Floats, is_tilted: bool = True) -> Floats:
    """The geometric mean within a layer, less the drift that tilted hops between layers add.

    That drift is a ratio of two noises unless the hops are resolved, so it can be left in.
    """
    turned = frame @ tensors @ frame.T
    block, drift = turned[..., :2, :2], turned[..., :2, 2:]
    if is_tilted:
        block = block - drift * drift.swapaxes(-1, -2) / turned[..., 2:, 2:]
    determinants = np.linalg.det(block)
    return np.sign(determinants) * np.sqrt(abs(determinants))


def principal_hoppings(crystal: Crystal, tensor: Floats) -> Floats:
    """In rising order: those that would give this inverse mass, whatever the bonds' lengths."""
    values = np.linalg.eigvals(np.linalg.pinv(_even_tensor(crystal)) @ tensor).real
    return np.sort(values)[-crystal.dimension :]


def _even_tensor(crystal: Crystal) -> Floats:
    """The inverse mass of a particle that hops with 1 on every bond, and never turns back."""
    steps = crystal.displacements @ np.linalg.pinv(crystal.vectors) @ crystal.vectors
    return steps.T @ steps / crystal.sites
