"""A dispersive bond mode: the phonons that leave their bond are explicit lines between two hops.

The propagator splits into e^(-omega τ) on one bond, which the Fock vectors sum, and a rest that is
positive too. A hop that ends a line of the rest has the factor g instead of its operator, so kets
and bras pass it by. The window leaves such hops where they are, and only `relink` changes them.

Without dispersion `lines` is None, and all this is compiled away.
"""

import math

from ....arrays import Array
from ....jit.compilation import inline
from ....jit.random import below
from ...propagator import spread
from ...torus import CELLS_PER_SITE
from ..frames import present_bond
from ..path.hops import LINE_END, TICK, Path, particle_of, time_of
from ..workspace import Lines, Workspace


@inline
def ends_line(lines: Lines | None, hop: int) -> bool:
    if lines is None:
        return False
    return hop & LINE_END != 0


@inline
def line_weight(lines: Lines, work: Workspace, first: int, second: int, ticks: float) -> float:
    """g² times the rest of the propagator, between two cells."""
    if (second - first) % CELLS_PER_SITE != 0:
        return 0.0
    hops = lines.hopping * TICK * ticks
    whole = math.exp(len(work.torus.steps) * hops) * spread(work.torus, second - first, hops)
    return work.g**2 * math.exp(-work.rate * ticks) * max(whole - (first == second), 0.0)


@inline
def list_line_ends(lines: Lines | None, work: Workspace, path: Path) -> None:
    """Number the ends in time order, as `path.partners` does."""
    if lines is not None:
        work.span.ends_read = work.span.open_lines = ends = 0
        for index in range(len(path.hops)):
            lines.hop[ends] = index
            ends += ends_line(lines, path.hops[index])


@inline
def admit_line_end(lines: Lines | None, work: Workspace, path: Path) -> None:
    if lines is not None:
        span, end = work.span, work.span.ends_read
        lines.cell[end] = present_bond(work, work.future.cell[lines.hop[end]], span.side)
        span.open_lines += 1 if path.partners[end] > end else -1
        span.ends_read += 1


@inline
def lines_of_other_side(lines: Lines | None, work: Workspace, path: Path) -> float:
    """How the weight of the lines that reach into the future grows in the frame on trial."""
    ratio, span = 1.0, work.span
    if lines is not None:
        end, left = span.ends_read, span.open_lines
        while left > 0:
            end -= 1
            if path.partners[end] < span.ends_read:
                continue
            left -= 1
            far = lines.hop[path.partners[end]]
            ticks = time_of(path.hops[far]) - time_of(path.hops[lines.hop[end]])
            now = present_bond(work, work.future.cell[far], span.side)
            tried = present_bond(work, work.future.cell[far], 1 - span.side)
            ratio *= line_weight(lines, work, lines.cell[end], tried, ticks)
            ratio /= line_weight(lines, work, lines.cell[end], now, ticks)
    return ratio


@inline
def free_stretch(
    lines: Lines | None, work: Workspace, particle: int, stream: Array
) -> tuple[int, int]:
    """The window, or one of the parts into which a particle's line ends cut it, all as likely."""
    begin, end = work.span.begin, work.span.end
    if lines is not None:
        parts, taken = 1, True
        for hop in work.window.hops[: work.span.count]:
            if ends_line(lines, hop) and particle_of(hop) == particle:
                end = time_of(hop) if taken else end
                parts += 1
                taken = below(stream, parts) == 0
                if taken:
                    begin, end = time_of(hop) + 1, work.span.end
    return begin, end


@inline
def after_line_ends(lines: Lines | None, work: Workspace, particle: int) -> int:
    """The tick after the particle's last line end in the window, or else the window's first."""
    time: int = work.span.begin
    if lines is not None:
        for hop in work.window.hops[: work.span.count]:
            if ends_line(lines, hop) and particle_of(hop) == particle:
                time = time_of(hop) + 1
    return time
