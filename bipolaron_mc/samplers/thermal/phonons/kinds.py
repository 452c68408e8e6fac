"""The tables of a model's oscillators."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ....arrays import Floats
from ....jit.simd import zero_vectors
from ....model import Model
from ...summed.path.channels import Channel
from .oscillators import LANES, NO_KIND, Oscillators

_TAIL = 17.0
"""The levels that are left out weigh about e to minus this."""
_MOST_TRAPPED = 150
_OCCUPANCIES = 3


class Kind(NamedTuple):
    """Each list is by occupancy, of which a bond has only the first."""

    mode: int
    spacing: float
    energies: Sequence[Floats]
    matrices: dict[tuple[int, int], Floats]
    """By the occupancy before an event, and its change."""
    seam_states: Sequence[Floats] = ()
    """As columns."""


def oscillators_for(model: Model, channels: Sequence[Channel]) -> Oscillators:
    kinds: list[Kind] = []
    numbers: dict[tuple[float, ...], int] = {}
    of_channels = []
    for channel in channels:
        key = (channel.t, channel.g, channel.omega)
        if channel.g and key not in numbers:
            numbers[key] = len(kinds)
            kinds.append(_linear_bond(model, channel))
        of_channels.append(numbers.get(key, NO_KIND))
    bare = [1.0 if channel.g else channel.t for channel in channels]
    return _packed(kinds, of_channels, bare, np.zeros((0, model.crystal.sites), np.int64))


def _linear_bond(model: Model, channel: Channel) -> Kind:
    """With enough levels for a thermal state that is displaced as far as the particles can push."""
    trapped = min((model.particles * channel.g / channel.omega) ** 2, _MOST_TRAPPED)
    width = 0.5 / math.tanh(channel.omega / (2 * model.temperature))
    levels = LANES * math.ceil((math.sqrt(trapped) + math.sqrt(_TAIL * width)) ** 2 / LANES)
    roots = channel.g * np.sqrt(np.arange(1, levels))
    hop = channel.t * np.eye(levels) + np.diag(roots, 1) + np.diag(roots, -1)
    # Only its frequency is looked up by the mode, so any bond mode with that frequency will do.
    like_it = next(mode for mode in model.bond_modes if mode.omega == channel.omega)
    mode = model.coupled_modes.index(like_it)
    return Kind(
        mode, channel.omega, [channel.omega * np.arange(levels, dtype=float)], {(0, 0): hop}
    )


def _packed(
    kinds: Sequence[Kind], of_channels: Sequence[int], bare: Sequence[float], of_sites: np.ndarray
) -> Oscillators:
    levels = np.array([len(kind.energies[0]) for kind in kinds], np.int64)
    bands = np.where([kind.spacing for kind in kinds], 1, levels - 1).astype(np.int64)
    most, count = levels.max(initial=LANES), sum(len(kind.matrices) for kind in kinds)
    energies = np.zeros((len(kinds), _OCCUPANCIES, most))
    matrix_of = np.zeros((len(kinds), _OCCUPANCIES, 3), np.int64)
    matrices = np.zeros((count, most, 2 * bands.max(initial=1) + 1))
    seam_start, blocks = np.zeros((len(kinds), _OCCUPANCIES), np.int64), [np.eye(LANES)]
    stored = 0
    for number, (kind, size, band) in enumerate(zip(kinds, levels, bands, strict=True)):
        energies[number, : len(kind.energies), :size] = kind.energies
        rows, columns = np.nonzero(np.tri(size, k=band) - np.tri(size, k=-band - 1))
        for (occupancy, change), matrix in kind.matrices.items():
            matrices[stored, rows, band + columns - rows] = matrix[rows, columns]
            matrix_of[number, occupancy, 1 + change] = stored
            stored += 1
        for occupancy, states in enumerate(kind.seam_states):
            seam_start[number, occupancy] = sum(map(len, blocks))
            blocks += np.hsplit(states, size // LANES)
    seam_states = zero_vectors(sum(map(len, blocks)), LANES, np.float64)
    seam_states["lanes"] = np.concatenate(blocks)
    return Oscillators(
        kind_of_channel=np.array(of_channels, np.int64),
        bare_hopping=np.array(bare, float),
        kind_of_site=of_sites,
        mode=np.array([kind.mode for kind in kinds], np.int64),
        levels=levels,
        spacing=np.array([kind.spacing for kind in kinds], float),
        band=bands,
        energies=energies,
        matrix_of=matrix_of,
        matrices=matrices,
        seam_start=seam_start,
        seam_states=seam_states,
        decays=np.zeros(most),
    )
