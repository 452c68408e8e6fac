"""The buffers of a sweep. They carry nothing from one sweep to the next, so chains share them."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, Floats, Integers
from ...jit.simd import zero_vectors
from ..torus import Torus
from .path.channels import Channel
from .path.hops import TICK
from .path.symmetries import Symmetries
from .path.walks import Walks

NO_HOP = -1
NO_SLOT = -1

_SPAN = np.dtype(
    [
        ("begin", np.int64),  # The window covers the ticks [begin, end).
        ("end", np.int64),
        ("count", np.int64),  # Hops in the window.
        ("read", np.int64),  # Hops of the old path that have entered the window.
        ("written", np.int64),  # Hops of the new path that have left it.
        ("weight", np.float64),  # The window's weight is weight * exp(-action).
        ("action", np.float64),
        ("trials", np.int64),  # Numbers the trials, so that their kets need no clearing.
        ("slots", np.int64),  # Slots in use.
        ("probes", np.int64),
        ("reserve", np.int64),  # The room that the window's moves may need.
        ("reference", np.int64),  # The time to which the slots' vectors are evolved.
        ("side", np.int64),  # Which of the future's two frames is the true one.
        ("operation", np.int64),  # With the next two, it takes side 1 to side 0.
        ("origin", np.int64),
        ("shift", np.int64),
        ("exchanged", np.int64),  # Whether a pair's labels are swapped in the new path.
        ("ends_read", np.int64),  # Ends of phonon lines that have entered the window.
        ("ends_passed", np.int64),  # So many of the first have surely left it.
        ("open_lines", np.int64),
    ]
)

_TALLY = np.dtype(
    [
        ("gain", np.float64),  # The product of all accepted weight ratios, for the tests.
        ("excess_accepted", np.float64),  # Hops gained by acceptances, beyond their expectation.
        ("excess_proposed", np.float64),
        ("passed_action", np.float64),  # Summed over every state passed through.
        ("passed_hops", np.float64),
        ("passed_time", np.float64),
        ("tried", np.int64),  # Regrowths proposed, and accepted.
        ("regrown", np.int64),
        ("most_slots", np.int64),
    ]
)

_VERTEX = np.dtype(
    [
        ("amplitude", np.float64),  # A hop is amplitude * (bare + coupling * (b + b+)).
        ("bare", np.float32),
        ("coupling", np.float32),
        ("rate", np.float64),  # The oscillator's omega, per tick.
        ("hopping", np.float64),  # Its phonons', per tick.
        ("rise", np.float64),  # Of the site energy.
        ("step", np.int64),  # With the next, as in the torus, but in the same line of the cache.
        ("bond", np.int64),
        ("is_coupled", np.int64),
    ]
)


class Future(NamedTuple):
    """What the backward pass leaves for the forward pass, by hop of the old path."""

    bond: Array
    """The address of the bond that the hop crosses."""
    following: Array
    """The next hop across the same bond."""
    bras: Array
    """The bond's bra at the hop's time, the hop included."""
    next_hop: Array
    """By address, the first hop that has not entered the window yet."""


class Slots(NamedTuple):
    """The bonds used lately."""

    slot_of: Array
    bond: Integers
    other_bond: Integers
    """The bond of the stored future that lies there on side 1."""
    rate: Floats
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
    kept: Integers
    """The hops that a regrowth leaves as they are."""
    grown: Integers
    """Its new ones, with no directions yet."""
    walkers: Integers
    """Where the particles are while some hops are being followed."""
    ends: Integers
    """By side, where they are when the window ends."""
    labels: Integers
    as_written: Integers
    """What each direction is in the new path."""
    spare: Integers


class Events(NamedTuple):
    """Particles leaving and reaching sites: hop i is the events 2 i and 2 i + 1."""

    time: Integers
    site: Array
    beyond: Array
    """The next event on the same site, going away from the window."""
    charges: Floats
    """By event and mode, the site's ket or bra, the event included."""
    nearest: Array
    """By address, the event nearest to the window."""
    recent: Array
    """The nearest events of the sites that are still, or already, remembered."""
    recent_charges: Floats
    extent: Integers
    """How many are recent, and how many events have been looked through."""


class Probes(NamedTuple):
    """The sites that the window's trials have touched, and the fields on them by mode."""

    probe_of: Array
    site: Integers
    past: Floats
    future: Floats
    """At 2 * probe + side."""
    charge: Floats
    """That the latest trial has left."""
    touched: Integers


class Sites(NamedTuple):
    rates: Floats
    overlaps: Floats
    """Φ / omega², by mode and `pair_index`."""
    has_range: bool
    memory: int
    """A site is forgotten this many ticks from its nearest event."""
    past: Events
    future: Events
    probes: Probes


class Lines(NamedTuple):
    hop: Array
    """By end of a line, its hop."""
    bond: Array
    """By end that has entered the window, its bond."""
    first: Array
    """By line, the hops at its two ends."""
    second: Array
    earlier: Array
    """By hop, the one before it across the same bond."""
    ends: Integers
    """By end, its hop itself. A reversal moves it, and leaves its number as it is."""


class Umbrella(NamedTuple):
    log_bias: Floats
    """By node along each vector."""
    width: float
    """Of the time over which the centre of mass is averaged, in ticks."""
    moves: Floats
    """By direction, how a hop moves the centre of mass, in vectors."""
    behind: Floats
    """The averaged centre, with only the hops that have left the window."""
    ahead: Floats
    """By direction, how often the hops that have not entered it count."""


class Workspace(NamedTuple):
    depth: float
    """A bond's ket is dropped this many lifetimes after its last hop."""
    torus: Torus
    symmetries: Symmetries
    vertices: Array
    """By direction."""
    walks: Walks
    span: Any
    tally: Any
    future: Future
    slots: Slots
    sites: Sites | None
    lines: Lines | None
    umbrella: Umbrella | None
    window: Window
    new_hops: Integers


class SiteModes(NamedTuple):
    """The fixed part of `Sites`."""

    rates: Floats
    overlaps: Floats
    has_range: bool
    memory: int


class Tables(NamedTuple):
    """All that depends on the model alone."""

    particles: int
    channels: Sequence[Channel]
    torus: Torus
    bare_torus: Torus
    """Without the attraction that the site modes leave."""
    symmetries: Symmetries
    walks: Walks
    site_modes: SiteModes | None


@dataclass(frozen=True)
class Capacity:
    hops: int = 4096
    slots: int = 256
    window: int = 128
    points: int = 0


def fock_vectors(count: int, levels: int) -> Array:
    """An overlap grows as e^phonons, so long vectors need the range of double precision."""
    return zero_vectors(count, levels, np.float32 if levels <= 64 else np.float64)


def _integers(shape: int | tuple[int, int], dtype: Any = np.int64) -> Array:
    return np.zeros(shape, dtype=dtype)


def _by_address(torus: Torus, nothing: int) -> Array:
    return np.full(torus.mask + 1, nothing, dtype=np.int32)


def vertices_for(torus: Torus, channels: Sequence[Channel]) -> Array:
    vertices = np.zeros(2 * len(channels), _VERTEX)
    _, t, g, omega, hopping = np.repeat(channels, 2, axis=0).T
    amplitude = vertices["amplitude"] = np.maximum(t, g)
    vertices["bare"], vertices["coupling"] = t / amplitude, g / amplitude
    vertices["rate"], vertices["hopping"] = omega * TICK, hopping * TICK
    vertices["step"], vertices["bond"], vertices["is_coupled"] = torus.steps, torus.bonds, g > 0
    for site, steps in enumerate(torus.leaving):
        reached = torus.site_energy[site + torus.vectors[steps, 3]]
        vertices["rise"][steps] = reached - torus.site_energy[site]
    return vertices


def _sites(torus: Torus, modes: SiteModes, capacity: Capacity) -> Sites:
    count, probes, width = 2 * capacity.hops, capacity.slots + 8, len(modes.rates)

    def events() -> Events:
        return Events(
            time=_integers(count),
            site=_integers(count, np.int32),
            beyond=_integers(count, np.int32),
            charges=np.zeros((count, width)),
            nearest=_by_address(torus, NO_HOP),
            recent=_integers(count, np.int32),
            recent_charges=np.zeros((count, width)),
            extent=_integers(2),
        )

    fields = np.zeros((probes, width)), np.zeros((2 * probes, width)), np.zeros(probes)
    in_window = Probes(
        _by_address(torus, NO_SLOT), _integers(probes), *fields, _integers(2 * probes)
    )
    return Sites(*modes, events(), events(), in_window)


def _lines(count: int) -> Lines:
    hop, bond, first, second, earlier = _integers((5, count), np.int32)
    return Lines(hop, bond, first, second, earlier, ends=_integers(count))


def allocate(tables: Tables, levels: int, capacity: Capacity) -> Workspace:
    hops, slots, particles, torus = capacity.hops, capacity.slots, tables.particles, tables.torus
    disperses = any(channel.hopping for channel in tables.channels)
    return Workspace(
        depth=0.0,
        torus=torus,
        symmetries=tables.symmetries,
        vertices=vertices_for(torus, tables.channels),
        walks=tables.walks,
        span=np.zeros(1, _SPAN)[0],
        tally=np.zeros(1, _TALLY)[0],
        future=Future(
            bond=_integers(hops, np.int32),
            following=_integers(hops, np.int32),
            bras=fock_vectors(hops, levels),
            next_hop=_by_address(torus, NO_HOP),
        ),
        slots=Slots(
            slot_of=_by_address(torus, NO_SLOT),
            bond=_integers(slots),
            other_bond=_integers(slots),
            rate=np.zeros(slots),
            last_used=_integers(slots),
            kets=fock_vectors(2 * slots, levels),
            bras=fock_vectors(2 * slots, levels),
            overlaps=np.zeros(2 * slots),
            last_trial=_integers(slots),
            touched=_integers(slots + 1),
        ),
        sites=tables.site_modes and _sites(torus, tables.site_modes, capacity),
        lines=_lines(hops + 1) if disperses else None,
        umbrella=None,
        window=Window(
            sites=_integers(particles),
            hops=_integers(capacity.window),
            trial=_integers(capacity.window),
            kept=_integers(capacity.window),
            grown=_integers(tables.walks.longest + 1),
            walkers=_integers(particles),
            ends=_integers((2, particles)),
            labels=_integers(particles),
            as_written=_integers(len(torus.steps)),
            spare=_integers(len(torus.steps) + tables.walks.longest + 1),
        ),
        new_hops=_integers(hops),
    )
