"""All that a kernel works with, gathered from the features into one argument.

Each feature defines and allocates its own buffers. They carry nothing from one sweep to the next,
so the chains of a process share them.
"""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Floats, Integers
from ..torus import Torus
from .frames import FRAME_FIELDS
from .path.potential import potential_for
from .path.symmetries import Symmetries
from .path.vertices import vertices_for
from .path.walks import Walks
from .phonons.bonds import BOND_FIELDS, ActiveBonds, active_bonds_for
from .phonons.bras import FutureBonds, future_bonds_for
from .phonons.general.buffers import GENERAL_FIELDS, General, general_for
from .phonons.general.tables import Eigenbases
from .phonons.lines import LINE_FIELDS, Lines, lines_for
from .phonons.site_buffers import SITE_FIELDS, Sites, sites_for
from .tables import Tables
from .tally import TALLY
from .umbrella import Umbrella
from .window import WINDOW_FIELDS, Window, window_for

_WINDOW_STATE = np.dtype(
    [*WINDOW_FIELDS, *FRAME_FIELDS, *BOND_FIELDS, *SITE_FIELDS, *LINE_FIELDS, *GENERAL_FIELDS]
)


class Workspace(NamedTuple):
    ket_cutoff: float
    """A bond's ket is dropped this many times 1 / omega after its last hop."""
    torus: Torus
    potential: Floats
    """The `energies` of a `Potential`."""
    symmetries: Symmetries
    vertices: Array
    """By direction."""
    walks: Walks
    window_state: Any
    """A record of the single numbers that change as the window slides."""
    tally: Any
    moves: Any
    """The record of a `MoveCounter`."""
    future: FutureBonds
    bonds: ActiveBonds
    sites: Sites | None
    lines: Lines | None
    general: General | None
    umbrella: Umbrella | None
    window: Window
    new_hops: Integers
    """The new path, as far as the window has passed."""


@dataclass(frozen=True)
class Capacity:
    """How much the buffers hold. They grow when a pass needs more."""

    hops: int = 4096
    bonds: int = 256
    """Active bonds, and about as many sites in the window."""
    window: int = 128
    """Hops in the window."""
    points: int = 0
    """Points of the grid of times on which a path is measured."""


def allocate(
    tables: Tables, levels: int, capacity: Capacity, moves: Any, eigenbases: Eigenbases | None
) -> Workspace:
    torus, hops, site_modes = tables.torus, capacity.hops, tables.site_modes
    is_dispersive = any(channel.hopping for channel in tables.channels)
    potential = potential_for(torus, tables.particles)
    return Workspace(
        ket_cutoff=0.0,
        torus=torus,
        potential=potential.energies,
        symmetries=tables.symmetries,
        vertices=vertices_for(torus, tables.channels, potential),
        walks=tables.walks,
        window_state=np.zeros(1, _WINDOW_STATE)[0],
        tally=np.zeros(1, TALLY)[0],
        moves=moves,
        future=future_bonds_for(torus, hops, levels),
        bonds=active_bonds_for(torus, capacity.bonds, levels),
        sites=site_modes and sites_for(torus, site_modes, hops, capacity.bonds + 8),
        lines=lines_for(hops) if is_dispersive else None,
        general=eigenbases
        and general_for(torus, eigenbases, hops, capacity.bonds, capacity.window),
        umbrella=None,
        window=window_for(
            tables.particles, capacity.window, len(torus.steps), tables.walks.longest
        ),
        new_hops=np.zeros(hops, np.int64),
    )
