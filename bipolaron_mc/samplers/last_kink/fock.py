"""Phonons in the Fock path integral: occupation numbers, and kinks at which a phonon hops."""

import math

from ...jit.compilation import inline
from .stack import KinkStack, label_of, make_quantum, mode_of


@inline
def occupation(stack: KinkStack, quantum: int) -> int:
    count = 0
    for index in range(stack.end.phonons):
        count += stack.quanta[index] == quantum
    return count


@inline
def fock_emission(stack: KinkStack, cell: int, mode: int) -> float:
    """The matrix element of b+."""
    return math.sqrt(occupation(stack, make_quantum(cell, mode)) + 1)


@inline
def fock_absorption(stack: KinkStack, cell: int, quantum: int) -> float:
    """The matrix element of b, shared out among the n equal quanta of a cell."""
    return 1 / math.sqrt(occupation(stack, quantum)) if label_of(quantum) == cell else 0.0


@inline
def phonon_hop(stack: KinkStack, quantum: int, neighbour: int) -> tuple[int, float]:
    """The quantum one cell on, and the matrix element of b+ b, shared out likewise."""
    torus, address = stack.torus, label_of(quantum)
    for axis in range(3):
        address += torus.neighbours[neighbour, axis] * torus.strides[axis]
    moved = make_quantum(address & torus.mask, mode_of(quantum))
    return moved, math.sqrt((occupation(stack, moved) + 1) / occupation(stack, quantum))
