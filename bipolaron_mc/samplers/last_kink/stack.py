"""A configuration: a stack of kinks, and the state that it leaves at time τ.

The phonons present at τ are a sorted list of quanta. In the Fock path integral a quantum is a
mode and an address. In the diagrammatic one it is a mode and the kink at which its line starts.
"""

from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Floats, Integers
from ...jit.compilation import inline
from ..torus import Torus, sum_over_pairs

NONE = -1

KINK = np.dtype(
    [
        ("time", np.float64),
        ("gain", np.float64),  # Its weight over its proposal probability, summed over its types.
        ("potential", np.float64),  # The energies of the state that follows it.
        ("phonon_energy", np.float64),
        ("added", np.int64),  # Quanta, or NONE.
        ("removed", np.int64),
        ("cell", np.int32),  # The address of the oscillators that it couples to.
        ("particle", np.int16),  # NONE for a phonon's hop.
        ("direction", np.int16),  # NONE unless a particle hops.
    ]
)
"""Kink 0 stands for the start of the path."""

END = np.dtype(
    [
        ("tau", np.float64),
        ("depth", np.int64),  # The index of the last kink.
        ("phonons", np.int64),
        ("reached_top", np.int64),
        ("centre", np.int64, (3,)),  # The sum of the particles' displacements, in cells.
    ]
)


class Modes(NamedTuple):
    t: Floats
    """By the place of a kink's oscillator in its cell; zero for a site."""
    g: Floats
    """By mode and place."""
    energy: Floats
    """Of a quantum: omega, or for a line summed over its end, omega(q = 0)."""
    hopping: Floats
    overlaps: Floats
    """For lines with a range, Φ by mode and `pair_index`. Otherwise it is empty."""
    site_rate: float
    """The sum of the site modes' couplings: how often to propose a vertex without a hop."""
    phonons_hop: bool
    as_lines: bool


class Weights(NamedTuple):
    """The freely chosen factors W of the final state and of τ."""

    mu: float
    """The weight has a factor e^(mu τ), with mu near the energy."""
    per_phonon: Floats
    unit: float
    bias: Floats
    """By τ in units, ending with a zero for all τ beyond the longest."""


class KinkStack(NamedTuple):
    torus: Torus
    modes: Modes
    weights: Weights
    end: Any
    kinks: Array
    quanta: Integers
    sites: Integers
    moves: Any
    """The record of a `MoveCounter`."""
    types: Floats
    """The weight of each type of a kink: bare, emitting each mode, absorbing each quantum."""


@inline
def make_quantum(label: int, mode: int) -> int:
    return label << 4 | mode


@inline
def mode_of(quantum: int) -> int:
    return quantum & 15


@inline
def label_of(quantum: int) -> int:
    return quantum >> 4


@inline
def exchange_quanta(quanta: Integers, count: int, removed: int, added: int) -> int:
    """Edit a sorted list, and return its new length."""
    if removed != NONE:
        count -= 1
        for index in range(count):
            quanta[index] = quanta[index + (quanta[index] >= removed)]
    if added != NONE:
        for index in range(count):
            quanta[index], added = min(quanta[index], added), max(quanta[index], added)
        quanta[count] = added
        count += 1
    return count


@inline
def move_particle(stack: KinkStack, particle: int, direction: int) -> None:
    if direction != NONE:
        stack.sites[particle] += stack.torus.steps[direction]
        for axis in range(3):
            stack.end.centre[axis] += stack.torus.vectors[direction, axis]


@inline
def decay_rate(stack: KinkStack, kink: Any) -> float:
    """How fast the weight falls with the length of the interval after a kink. Always positive."""
    rate: float = kink.potential + kink.phonon_energy - stack.weights.mu
    return rate


@inline
def bias_at(weights: Weights, tau: float) -> float:
    bias: float = weights.bias[int(min(tau / weights.unit, len(weights.bias) - 1))]
    return bias


@inline
def compactness_weight(distances_squared: float, spacing: float, particles: int) -> float:
    """The final state's weight falls as its particles part, which keeps a pair together."""
    return 1 / (1 + distances_squared / (2 * (spacing * particles) ** 2)) ** 2


@inline
def end_weight(stack: KinkStack) -> float:
    distances = sum_over_pairs(stack.torus, stack.torus.distance_squared, stack.sites)
    return compactness_weight(distances, stack.torus.spacing, len(stack.sites))
