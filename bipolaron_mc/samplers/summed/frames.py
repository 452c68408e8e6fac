"""Where the old path's future lies now, after the shifts and inversions accepted so far.

Its bras stay where they were stored. A site x of the old path is now at `sign * x + shift`, and
there are two such frames: the true one, and one on trial.
"""

from ...jit.compilation import inline
from ..torus import CELLS_PER_SITE
from .path.hops import make_hop
from .workspace import Workspace


@inline
def try_frame(work: Workspace, sign: int, shift: int) -> None:
    """Make the other side the true one, followed by x -> sign * x + shift."""
    span = work.span
    span.signs[1 - span.side] = sign * span.signs[span.side]
    span.shifts[1 - span.side] = sign * span.shifts[span.side] + shift


@inline
def stored_site(work: Workspace, site: int, side: int) -> int:
    return work.span.signs[side] * (site - work.span.shifts[side]) & work.torus.mask


@inline
def stored_bond(work: Workspace, cell: int, side: int) -> int:
    if work.span.signs[side] > 0:
        return (cell - work.span.shifts[side]) & work.torus.mask
    return _inverted_bond(work, cell, side)


@inline
def present_bond(work: Workspace, cell: int, side: int) -> int:
    if work.span.signs[side] > 0:
        return (cell + work.span.shifts[side]) & work.torus.mask
    return _inverted_bond(work, cell, side)


@inline
def _inverted_bond(work: Workspace, cell: int, side: int) -> int:
    """Its other end comes to own it."""
    axis = cell & (CELLS_PER_SITE - 1)
    far_end = cell - axis + work.torus.steps[2 * axis]
    return (work.span.shifts[side] - far_end + axis) & work.torus.mask


@inline
def present_hop(work: Workspace, hop: int) -> int:
    """An inversion reverses a hop, and hands it to the other particle of a pair."""
    inverted = work.span.signs[work.span.side] < 0
    return hop ^ inverted * make_hop(0, len(work.window.sites) - 1, 1)
