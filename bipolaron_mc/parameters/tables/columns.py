"""A table as a mapping of columns. Python gives it so, and a result file stores it so."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...arrays import Floats
from ...model.curves.fitting import distinct_places
from ...model.curves.table import Table
from ..values import parse_number
from .header import HOPPING, SITE_ENERGY, Column, column_of, wanted_columns

FEWEST_ROWS, MOST_ROWS = 5, 4096
_LARGEST = 1e15
_CLASH = 0.1
"""Two rows at one displacement may differ by this share of a column's range."""


def plain_table(table: Table) -> dict[str, list[float]]:
    return {
        "displacement [Å]": list(table.displacements),
        "energy [meV]": list(table.energies),
        f"{SITE_ENERGY if table.is_of_site else HOPPING} [meV]": list(table.couplings),
    }


def table_from_mapping(given: Any, is_of_site: bool) -> Table:
    if not (isinstance(given, Mapping) and all(isinstance(x, list) for x in given.values())):
        raise ValueError(
            "expected the name of a file, or a list of numbers under each column's name"
        )
    if len(set(map(len, given.values()))) > 1:
        raise ValueError("has columns of different lengths")
    columns = [[x if type(x) is float else parse_number(x) for x in xs] for xs in given.values()]
    return table_of(list(map(column_of, given)), list(zip(*columns, strict=True)), is_of_site)


def table_of(header: Sequence[Column], rows: Sequence[Sequence[float]], is_of_site: bool) -> Table:
    wanted = wanted_columns(header, is_of_site)
    if not FEWEST_ROWS <= len(rows) <= MOST_ROWS:
        raise ValueError(f"has {len(rows)} rows, but needs from {FEWEST_ROWS} to {MOST_ROWS}")
    # Rounded, so that 0.07 eV is the very same as 70 meV.
    kept = sorted([float(f"{row[at] * size:.15g}") + 0.0 for at, size in wanted] for row in rows)
    if not all(math.fabs(number) < _LARGEST for row in kept for number in row):
        raise ValueError(f"has a number that is not finite, or over the limit of {_LARGEST:g}")
    displacements, energies, couplings = zip(*kept, strict=True)
    _check_rows(np.array(kept), SITE_ENERGY if is_of_site else HOPPING)
    table = Table(displacements, energies, couplings, is_of_site)
    if table.lowest in (displacements[0], displacements[-1]) or not table.stiffness > 0:
        raise ValueError(
            f"has its lowest energy at its end, at {table.lowest:.4g} Å, so it holds no "
            "oscillator; extend it until the energy rises on both sides"
        )
    return table


def _check_rows(rows: Floats, coupling: str) -> None:
    places = rows[:, 0]
    if not places[0] < -1e-9 < 1e-9 < places[-1]:
        raise ValueError(
            f"runs from {places[0]:.4g} to {places[-1]:.4g} Å, but must reach both sides of the "
            "displacement 0; give displacements rather than positions, and mirror a half table"
        )
    if distinct_places(places) < FEWEST_ROWS:
        raise ValueError(f"needs at least {FEWEST_ROWS} different displacements")
    for name, column in (("energy", rows[:, 1]), (coupling, rows[:, 2])):
        if not np.ptp(column) > 1e-12 * max(abs(column).max(), 1):
            raise ValueError(f"has the same {name} in every row")
        clashes = (np.diff(places) == 0) & (abs(np.diff(column)) > _CLASH * np.ptp(column))
        if clashes.any():
            place = places[clashes.argmax()]
            raise ValueError(
                f"has two rows at the displacement {place:.4g} Å that differ in {name}"
            )
