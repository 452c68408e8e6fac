"""A particle's kink is bare, emits a phonon or absorbs one. Its type is drawn by heat bath."""

from typing import Any

from ...arrays import Array
from ...jit.compilation import inline
from ...jit.random import uniform
from ...jit.scalars import fast_exp
from ..torus import place_of
from .fock import fock_absorption, fock_emission
from .lines import line_absorption
from .stack import NONE, KinkStack, make_quantum, mode_of


@inline
def weigh_types(stack: KinkStack, kink: Any, time_left: float) -> float:
    """Fill `stack.types` for a kink that is not yet applied, and return their sum."""
    modes, types, place = stack.modes, stack.types, place_of(stack.torus, kink.cell)
    total = types[0] = modes.t[place]
    for mode in range(len(modes.g)):
        weight = modes.g[mode, place] * _end_phonon_weight(stack, mode, time_left)
        if not modes.as_lines:
            weight *= fock_emission(stack, kink.cell, mode)
        types[1 + mode] = weight
        total += weight
    for index in range(stack.end.phonons):
        quantum = stack.quanta[index]
        if modes.as_lines:
            weight = line_absorption(stack, kink.cell, quantum, kink.time)
        else:
            weight = fock_absorption(stack, kink.cell, quantum) * modes.g[mode_of(quantum), place]
        weight /= _end_phonon_weight(stack, mode_of(quantum), time_left)
        types[1 + len(modes.g) + index] = weight
        total += weight
    return total


@inline
def _end_phonon_weight(stack: KinkStack, mode: int, time_left: float) -> float:
    """The weight of a phonon that lives from the kink until the path's end."""
    weight: float = stack.weights.per_phonon[mode]
    return weight if time_left == 0 else weight * fast_exp(-stack.modes.energy[mode] * time_left)


@inline
def choose_type(stack: KinkStack, index: int, total: float, stream: Array) -> None:
    kink, modes = stack.kinks[index], stack.modes
    left, chosen = uniform(stream) * total, 0
    for option in range(len(modes.g) + stack.end.phonons + 1):
        chosen = option if (left >= 0) & (stack.types[option] > 0) else chosen
        left -= stack.types[option]
    kink.added = kink.removed = NONE
    kink.phonon_energy = stack.kinks[index - 1].phonon_energy
    if chosen > len(modes.g):
        kink.removed = stack.quanta[chosen - 1 - len(modes.g)]
        kink.phonon_energy -= modes.energy[mode_of(kink.removed)]
    elif chosen > 0:
        kink.added = make_quantum(index if modes.as_lines else kink.cell, chosen - 1)
        kink.phonon_energy += modes.energy[chosen - 1]
