"""A lattice as its table: vectors, sites and kinds of bonds. It holds no energies."""

from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ...arrays import Floats, Integers
from .geometry import box, reducing_matrix, shells_of
from .snapping import DEFAULT_TOLERANCE, Snap, snap

Amounts: TypeAlias = float | tuple[tuple[str, float], ...]
"""One number, or a number for each of some kinds of bonds or sites."""
Rows: TypeAlias = tuple[tuple[float, ...], ...]

NEAREST, SECOND = "nearest", "second"


class Bond(NamedTuple):
    kind: str
    source: int
    target: int
    cell: tuple[int, ...]
    """Of the target, counted in vectors from the source's."""


@dataclass(frozen=True)
class Lattice:
    name: str | None
    """None for a user's own."""
    vectors: Rows
    site_names: tuple[str, ...]
    positions: Rows
    bonds: tuple[Bond, ...]
    # Random streams are keyed by the repr, so it leaves out the rest.
    tolerance: float = field(default=0.0, repr=False)
    """How far the vectors and positions, which are as written, may be from a symmetric crystal."""
    momenta: Rows = field(default=(), repr=False)
    """The corners of a line through the Brillouin zone, in place of the usual one."""
    d_wave_axes: Rows = field(default=(), repr=False)
    """The x and y of x² - y², in place of the crystal's own."""
    main_kinds: tuple[str, ...] = field(default=(), repr=False)
    """The kinds of bonds that one number stands for, in place of all."""

    @property
    def dimension(self) -> int:
        return len(self.vectors)

    @property
    def volume_per_site(self) -> float:
        """An area in two dimensions, and a length in one."""
        vectors = np.array((self.snap or self).vectors, float)
        return float(np.sqrt(np.linalg.det(vectors @ vectors.T))) / len(self.positions)

    @property
    def kinds(self) -> list[str]:
        """Every name by which bonds can be given a number."""
        return list(dict.fromkeys([NEAREST] * bool(self.name) + [b.kind for b in self.bonds]))

    @property
    def usual_kinds(self) -> list[str]:
        """Those that one number stands for."""
        return [NEAREST] if self.name else list(self.main_kinds) or self.kinds

    def by_bond(self, amounts: Amounts) -> Floats:
        given = (
            dict(amounts)
            if isinstance(amounts, tuple)
            else dict.fromkeys(self.usual_kinds, amounts)
        )
        rest = given.get(NEAREST, 0.0) if self.name else 0.0
        return np.array([given.get(b.kind, rest * (b.kind != SECOND)) for b in self.bonds], float)

    def by_site(self, amounts: Amounts) -> Floats:
        given = (
            dict(amounts) if isinstance(amounts, tuple) else dict.fromkeys(self.site_names, amounts)
        )
        return np.array([given.get(name, 0.0) for name in self.site_names], float)

    @property
    def lengths(self) -> dict[str, float]:
        """Of one bond of each kind."""
        vectors, sites = np.array(self.reduced.vectors), np.array(self.reduced.positions)
        spans = {
            b.kind: b.cell @ vectors + sites[b.target] - sites[b.source] for b in self.reduced.bonds
        }
        return {kind: float(np.linalg.norm(span)) for kind, span in spans.items()}

    def describe(self, bond: Bond) -> str:
        source, target = self.site_names[bond.source], self.site_names[bond.target]
        return f"the {bond.kind} bond from {source} to {target} in cell {list(bond.cell)}"

    @property
    def snap(self) -> Snap | None:
        """The symmetric crystal that is simulated instead, if there is one."""
        return _snap(self.vectors, self.positions, self.tolerance) if self.tolerance else None

    @property
    def usual_snap(self) -> Snap | None:
        """The one that the default tolerance would give."""
        return _snap(self.vectors, self.positions, DEFAULT_TOLERANCE)

    @cached_property
    def reduced(self) -> "Lattice":
        """The lattice snapped, with the shortest vectors, and every site inside the first cell."""
        rows = self.snap or self
        change = reducing_matrix(np.array(rows.vectors, float))
        vectors, positions = change @ np.array(rows.vectors, float), np.array(rows.positions, float)
        homes = np.floor(positions @ np.linalg.pinv(vectors) + 1e-9).astype(np.int64)
        inverse = np.rint(np.linalg.inv(change)).astype(np.int64)

        def moved(bond: Bond) -> Bond:
            cell = np.array(bond.cell) @ inverse + homes[bond.target] - homes[bond.source]
            return bond._replace(cell=tuple(cell.tolist()))

        return replace(
            self,
            vectors=as_rows(vectors),
            positions=as_rows(positions - homes @ vectors),
            bonds=tuple(map(moved, self.bonds)),
            tolerance=0.0,
        )


@lru_cache(maxsize=1024)
def _snap(vectors: Rows, positions: Rows, tolerance: float) -> Snap | None:
    return snap(np.array(vectors, float), np.array(positions, float), tolerance)


def as_rows(array: Floats) -> Rows:
    return tuple(map(tuple, array.tolist()))


def with_two_shells(name: str, vectors: Rows, positions: Rows) -> Lattice:
    """A named lattice, whose bonds are the first two shells of neighbours."""
    cells, sites = box((2,) * len(vectors)), np.array(positions, float)
    spans = (cells @ np.array(vectors, float))[:, None, None] + sites - sites[:, None]
    lengths = np.linalg.norm(spans, axis=-1)
    bonds = []
    for kind, length in zip((NEAREST, SECOND), shells_of(lengths)[1:], strict=False):
        found = [
            (Bond(kind, a, b, tuple(cells[c].tolist())), np.flatnonzero(abs(spans[c, a, b]) > 1e-9))
            for c, a, b in np.argwhere(np.isclose(lengths, length)).tolist()
            if a < b or (a == b and _is_forward(cells[c]))
        ]
        if kind == NEAREST and all(len(axes) == 1 for _, axes in found):
            found = [(bond._replace(kind="xyz"[axes[0]]), axes) for bond, axes in found]
        bonds += sorted((bond for bond, _ in found), key=_stored_order)
    return Lattice(name, vectors, tuple("ABCDEFGH"[: len(sites)]), positions, tuple(bonds))


def _is_forward(cell: Integers) -> bool:
    return bool(cell[np.flatnonzero(cell)[-1]] > 0)


def _stored_order(bond: Bond) -> tuple[object, ...]:
    """Result files number a hop's direction by it, so it must stay."""
    return bond.kind, sum(map(abs, bond.cell)), bond.cell[::-1], bond.source, bond.target
