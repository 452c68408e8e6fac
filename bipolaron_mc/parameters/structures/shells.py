"""A primitive structure as a lattice, whose bonds are the first shells of neighbours."""

import itertools
from collections import Counter
from collections.abc import Iterator

import numpy as np

from ...model import Bond, Lattice
from ...model.crystals.geometry import SAME_SHELL, shells_of
from ...model.crystals.lattice import NEAREST, SECOND, as_rows
from ...model.crystals.snapping import snap
from ..lattice_section import MOST_BONDS, MOST_SITES
from .structure import Structure, pairs_within, shortest_distance

KINDS = (NEAREST, SECOND, "third", "fourth", "fifth", "sixth", "seventh", "eighth")


def lattice_of(structure: Structure, shells: int, tolerance: float) -> Lattice:
    """In Å. The shells are those of the snapped crystal, which is the one that is simulated."""
    vectors, positions, symbols = structure
    if len(positions) > MOST_SITES:
        raise ValueError(
            f"has {len(positions)} such atoms in its primitive cell, over the limit of "
            f"{MOST_SITES}; keep fewer species, or raise lattice.tolerance for a noisy supercell"
        )
    snapped = snap(vectors, positions, tolerance) if tolerance else None
    exact = Structure(snapped.vectors, snapped.positions, symbols) if snapped else structure
    bonds = _bonds(exact, shells)
    if len(bonds) > MOST_BONDS:
        raise ValueError(
            f"has {len(bonds)} bonds in {shells} shell(s), over the limit of {MOST_BONDS}; "
            "lower lattice.shells"
        )
    table = as_rows(vectors), tuple(_names(symbols.tolist())), as_rows(positions), bonds
    return Lattice(None, *table, tolerance, main_kinds=(NEAREST,))


def _names(symbols: list[str]) -> Iterator[str]:
    """Cu, O1 and O2: an element with several sites has them numbered."""
    totals, seen = Counter(symbols), Counter[str]()
    for symbol in symbols:
        seen[symbol] += 1
        yield symbol + str(seen[symbol]) * (totals[symbol] > 1)


def _bonds(structure: Structure, count: int) -> tuple[Bond, ...]:
    nearest = shortest_distance(structure)
    for step in itertools.count(1):
        pairs = pairs_within(structure, nearest * 1.5**step)
        lengths = np.linalg.norm(pairs.spans, axis=1)
        if len(shells := shells_of(lengths, count + 1)) > count:  # So the last one is whole.
            break
    numbers = np.searchsorted(shells * (1 + SAME_SHELL), lengths)
    ends = (column.tolist() for column in (numbers, pairs.sources, pairs.targets, pairs.cells))
    return tuple(
        Bond(KINDS[number], source, target, tuple(cell))
        for number, source, target, cell in sorted(zip(*ends, strict=True))
        if number < count and (source, [0] * len(cell)) < (target, cell)
    )
