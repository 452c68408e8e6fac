"""A particle's kink is bare, emits a phonon or absorbs one. Its type is drawn by heat bath."""

from typing import Any

from ...arrays import Array
from ...jit.compilation import inline
from ...jit.random import uniform
from ...jit.scalars import fast_exp
from ..torus import place_of
from .fock import fock_absorption, fock_emission
from .lines import line_absorption
from .string import NONE, String, make_quantum, mode_of


@inline
def weigh_types(string: String, kink: Any, span: float) -> float:
    """Fill `string.types` for a kink that is not yet applied and lies `span` before the end."""
    modes, types, place = string.modes, string.types, place_of(string.torus, kink.cell)
    total = types[0] = modes.t[place]
    for mode in range(len(modes.g)):
        weight = modes.g[mode, place] * _survival(string, mode, span)
        if not modes.as_lines:
            weight *= fock_emission(string, kink.cell, mode)
        types[1 + mode] = weight
        total += weight
    for index in range(string.end.phonons):
        quantum = string.quanta[index]
        if modes.as_lines:
            weight = line_absorption(string, kink.cell, quantum, kink.time)
        else:
            weight = fock_absorption(string, kink.cell, quantum) * modes.g[mode_of(quantum), place]
        weight /= _survival(string, mode_of(quantum), span)
        types[1 + len(modes.g) + index] = weight
        total += weight
    return total


@inline
def _survival(string: String, mode: int, span: float) -> float:
    """What a phonon costs that lives for `span` and ends on the final state."""
    weight: float = string.weights.per_phonon[mode]
    return weight if span == 0 else weight * fast_exp(-string.modes.energy[mode] * span)


@inline
def choose_type(string: String, index: int, total: float, stream: Array) -> None:
    kink, modes = string.kinks[index], string.modes
    left, chosen = uniform(stream) * total, 0
    for option in range(len(modes.g) + string.end.phonons + 1):
        chosen = option if (left >= 0) & (string.types[option] > 0) else chosen
        left -= string.types[option]
    kink.added = kink.removed = NONE
    kink.phonon_energy = string.kinks[index - 1].phonon_energy
    if chosen > len(modes.g):
        kink.removed = string.quanta[chosen - 1 - len(modes.g)]
        kink.phonon_energy -= modes.energy[mode_of(kink.removed)]
    elif chosen > 0:
        kink.added = make_quantum(index if modes.as_lines else kink.cell, chosen - 1)
        kink.phonon_energy += modes.energy[chosen - 1]
