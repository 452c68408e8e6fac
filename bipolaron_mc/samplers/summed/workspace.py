"""The buffers of a sweep. They carry nothing from one sweep to the next, so chains share them."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Floats, Integers
from ...jit.simd import zero_vectors
from ...model import Model
from ..torus import Torus
from .path.hops import TICK
from .path.walks import Walks, walks_for

NO_HOP = -1
NO_SLOT = -1

_SPAN = np.dtype(
    [
        ("begin", np.int64),  # The window covers the ticks [begin, end).
        ("end", np.int64),
        ("count", np.int64),  # Hops in the window.
        ("read", np.int64),  # Hops of the old path that have entered the window.
        ("written", np.int64),  # Hops of the new path that have left it.
        ("slots", np.int64),  # Slots in use.
        ("reference", np.int64),  # The time to which the slots' vectors are evolved.
        ("side", np.int64),  # Which of the future's two frames is the true one.
        ("signs", np.int64, (2,)),
        ("shifts", np.int64, (2,)),
        ("weight", np.float64),  # The window's weight is weight * exp(-action).
        ("action", np.float64),
        ("gain", np.float64),  # The product of all accepted weight ratios, for the tests.
        ("ends_read", np.int64),  # Ends of phonon lines that have entered the window.
        ("open_lines", np.int64),
        ("excess_accepted", np.float64),  # Hops gained by acceptances, beyond their expectation.
        ("excess_proposed", np.float64),  # Hops proposed, beyond their expectation.
        ("passed_action", np.float64),  # Summed over every state passed through.
        ("passed_hops", np.float64),
        ("passed_time", np.float64),
        ("trials", np.int64),  # Numbers the trials, so that their kets need no clearing.
        ("tried", np.int64),  # Regrowths proposed, and accepted.
        ("regrown", np.int64),
        ("reserve", np.int64),  # The room that the window's moves may need.
    ]
)


class Future(NamedTuple):
    """What the backward pass leaves for the forward pass, by hop of the old path."""

    cell: Array
    """The bond that the hop crosses."""
    following: Array
    """The next hop across the same bond."""
    bras: Array
    """The bond's bra at the hop's time, the hop included."""
    next_hop: Array
    """By cell, the first hop that has not entered the window yet."""


class Slots(NamedTuple):
    """The bonds used lately."""

    slot_of: Array
    cell: Integers
    last_used: Integers
    kets: Array
    """The ket at 2 * slot, and after it the ket as the latest trial left it."""
    bras: Array
    """At 2 * slot + side, like the overlaps."""
    overlaps: Floats
    last_trial: Integers
    touched: Integers
    """The slots that the latest trial has touched."""


class Window(NamedTuple):
    sites: Integers
    """Where the particles are when the window begins."""
    hops: Integers
    trial: Integers
    walkers: Integers
    """Where the particles are while some hops are being followed."""
    labels: Integers


class Events(NamedTuple):
    """Particles leaving and reaching sites: hop i is the events 2 i and 2 i + 1."""

    time: Integers
    cell: Array
    beyond: Array
    """The next event on the same site, going away from the window."""
    fields: Floats
    """By event and mode, the site's ket or bra, the event included."""
    nearest: Array
    """By cell, the event nearest to the window."""


class Sites(NamedTuple):
    strengths: Floats
    """(g / omega)² of each Holstein mode."""
    rates: Floats
    past: Events
    future: Events


class Lines(NamedTuple):
    hopping: float
    hop: Array
    """By end of a line, its hop."""
    cell: Array
    """By end that has entered the window, its bond."""
    first: Array
    """By line, the hops at its two ends."""
    second: Array
    earlier: Array
    """By hop, the one before it across the same bond."""


class Workspace(NamedTuple):
    g: float
    rate: float
    """The bond mode's omega, per tick."""
    bond_memory: int
    """A ket is dropped this many ticks after its last hop."""
    site_memory: int
    torus: Torus
    walks: Walks
    span: Any
    future: Future
    slots: Slots
    sites: Sites | None
    lines: Lines | None
    window: Window
    new_hops: Integers


@dataclass(frozen=True)
class Capacity:
    hops: int = 4096
    slots: int = 256
    window: int = 128
    points: int = 0


def fock_vectors(count: int, levels: int) -> Array:
    """An overlap grows as e^phonons, so long vectors need the range of double precision."""
    return zero_vectors(count, levels, np.float32 if levels <= 64 else np.float64)


def allocate(model: Model, torus: Torus, levels: int, capacity: Capacity) -> Workspace:
    hops, slots, particles = capacity.hops, capacity.slots, model.particles
    bond, holstein = model.bond_modes, model.holstein_modes

    def integers(size: int, dtype: Any = np.int64) -> Array:
        return np.zeros(size, dtype=dtype)

    def by_cell(nothing: int) -> Array:
        return np.full(torus.mask + 1, nothing, dtype=np.int32)

    def events() -> Events:
        links = integers(2 * hops, np.int32), integers(2 * hops, np.int32)
        return Events(
            integers(2 * hops), *links, np.zeros((2 * hops, len(holstein))), by_cell(NO_HOP)
        )

    strengths = np.array([(mode.g / mode.omega) ** 2 for mode in holstein])
    rates = np.array([mode.omega * TICK for mode in holstein])
    return Workspace(
        g=float(bond[0].g) if bond else 0.0,
        rate=bond[0].omega * TICK if bond else 0.0,
        bond_memory=0,
        site_memory=0,
        torus=torus,
        walks=walks_for(model.lattice, 1.0),
        span=np.zeros(1, _SPAN)[0],
        future=Future(
            cell=integers(hops, np.int32),
            following=integers(hops, np.int32),
            bras=fock_vectors(hops, levels),
            next_hop=by_cell(NO_HOP),
        ),
        slots=Slots(
            slot_of=by_cell(NO_SLOT),
            cell=integers(slots),
            last_used=integers(slots),
            kets=fock_vectors(2 * slots, levels),
            bras=fock_vectors(2 * slots, levels),
            overlaps=np.zeros(2 * slots),
            last_trial=integers(slots),
            touched=integers(slots + 1),
        ),
        sites=Sites(strengths, rates, events(), events()) if holstein else None,
        lines=Lines(bond[0].hopping, *(integers(hops + 1, np.int32) for _ in range(5)))
        if model.is_dispersive
        else None,
        window=Window(
            sites=integers(particles),
            hops=integers(capacity.window),
            trial=integers(capacity.window),
            walkers=integers(particles),
            labels=integers(particles),
        ),
        new_hops=integers(hops),
    )
