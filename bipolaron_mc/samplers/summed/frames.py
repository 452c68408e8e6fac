"""The frame in which the old path's future lies, as moves of the whole future are tried.

The window works in the frame in which the future was stored, which is side 0. Side 1 is the future
moved by a symmetry of the crystal. If that is accepted, the window and its past move the other way
instead, and hops are turned back as they are written to the new path.
"""

from ...arrays import Integers
from ...jit.compilation import inline
from ..torus import cells_between, place_of
from .path.hops import DIRECTIONS, direction_of, make_hop
from .path.symmetries import IDENTITY
from .workspace import Workspace


@inline
def image_of(work: Workspace, operation: int, places: Integers, address: int, origin: int) -> int:
    """Where an operation takes a site or a bond, if it takes the origin's cell for the first."""
    torus, strides = work.torus, work.symmetries.strides
    place = place_of(torus, address)
    cell = address - place - origin + place_of(torus, origin)
    if operation != IDENTITY:
        x, y, z = cells_between(torus, address, origin)
        cell = x * strides[operation, 0] + y * strides[operation, 1] + z * strides[operation, 2]
    return cell + int(places[operation, place])


@inline
def try_frame(work: Workspace, operation: int, site: int, image: int) -> None:
    """Make side 1 the future after the operation that takes this site to that image."""
    span, inverse = work.span, work.symmetries.inverse[operation]
    span.operation, span.origin = inverse, image
    span.shift = site - work.symmetries.sites[inverse, place_of(work.torus, image)]


@inline
def _stored(work: Workspace, places: Integers, address: int, side: int) -> int:
    span = work.span
    if side:
        address = span.shift + image_of(work, span.operation, places, address, span.origin)
    return address & work.torus.mask


@inline
def stored_site(work: Workspace, site: int, side: int) -> int:
    """The site of the stored future that lies here."""
    return _stored(work, work.symmetries.sites, site, side)


@inline
def stored_bond(work: Workspace, bond: int, side: int) -> int:
    return _stored(work, work.symmetries.bonds, bond, side)


@inline
def turned(hop: int, steps: Integers, exchanged: int) -> int:
    """With the image of its direction, and perhaps handed to the other particle of a pair."""
    return (hop & ~(DIRECTIONS - 1)) ^ make_hop(0, exchanged, steps[direction_of(hop)])


@inline
def move_window_to_other_frame(work: Workspace, exchanged: int) -> None:
    span, window, symmetries = work.span, work.window, work.symmetries
    for particle in range(len(window.sites)):
        window.walkers[particle ^ exchanged] = stored_site(work, window.sites[particle], 1)
    for particle in range(len(window.sites)):
        window.sites[particle] = window.walkers[particle]
    for index in range(span.count):
        window.hops[index] = turned(window.hops[index], symmetries.steps[span.operation], exchanged)
    for direction in range(len(work.torus.steps)):
        window.spare[symmetries.steps[span.operation, direction]] = window.as_written[direction]
    for direction in range(len(work.torus.steps)):
        window.as_written[direction] = window.spare[direction]
    span.exchanged ^= exchanged
    span.side = 0
