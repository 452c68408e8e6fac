"""A line is one more phonon for as long as it lasts. Its energy is -d ln(weight) / dτ."""

import math

from ...jit.compilation import inline
from ..bulk import POINTS_PER_MEMORY
from .gauge import Gauge, bulk_points, first_point
from .hops import Path, time_of
from .lines import line_weight
from .workspace import Lines, Workspace

_STRETCH = 1e-4


@inline
def measure_lines(lines: Lines | None, work: Workspace, path: Path, gauge: Gauge) -> None:
    if lines is None:
        return
    bulk_begins, bulk_ends = bulk_points(path, gauge)
    for end in range(len(path.partners)):
        if path.partners[end] < end:
            continue
        first, second = lines.hop[end], lines.hop[path.partners[end]]
        born, dies = time_of(path.hops[first]), time_of(path.hops[second])
        cells, ticks = (work.future.cell[first], work.future.cell[second]), dies - born
        shorter = line_weight(lines, work, cells[0], cells[1], ticks * (1 - _STRETCH))
        longer = line_weight(lines, work, cells[0], cells[1], ticks * (1 + _STRETCH))
        if min(shorter, longer) > 0:
            gauge.row.energy += math.log(shorter / longer) / (2 * _STRETCH)
        for point in range(first_point(gauge, born), first_point(gauge, dies)):
            gauge.phonons[point] += 1
            gauge.phonon_free[point] = 0
            drawn = bulk_begins <= point < bulk_ends and point % POINTS_PER_MEMORY == 0
            gauge.grid.drawn_phonons[point] += drawn and gauge.grid.draws_phonons
