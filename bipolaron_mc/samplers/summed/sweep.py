"""One sweep: a window slides along the path, and the new path is then reversed in time."""

import math
from typing import NamedTuple

from ...arrays import Array, Integers
from ..compilation import inline, kernel
from ..random import below
from ..scalars import flush_denormals, restore_denormals
from ..torus import address_of
from .bonds import move_reference
from .bras import store_bras
from .exchange_tails import exchange_tails
from .hops import Path, direction_of, make_hop, particle_of, time_of
from .regrow_stretch import regrow_stretch
from .shift_future import move_free_end, shift_future
from .sites import retract_site_kets, store_site_bras
from .window import admit_hops, release_hops, weigh
from .workspace import Workspace


class Schedule(NamedTuple):
    """Which moves a sweep tries, and where. Times are in ticks."""

    width: int
    stride: int
    rebase_every: int
    """Windows between moves of the reference time."""
    regrowths: int
    """For each particle in each window."""
    shift_every: int
    shift_trials: int
    end_trials: int


@kernel
def sweep(
    work: Workspace, path: Path, schedule: Schedule, stream: Array, new_start: Integers
) -> bool:
    """Write the next path to `new_start` and `work.new_hops`. False if a buffer is too small."""
    mode = flush_denormals()
    store_bras(work, path)
    store_site_bras(work.sites, work, path)
    fits = _slide_window(work, path, schedule, stream)
    if fits:
        exchange_tails(work, path, stream)
        _reverse_time(work, path, new_start)
    restore_denormals(mode)
    return fits


@inline
def _slide_window(work: Workspace, path: Path, schedule: Schedule, stream: Array) -> bool:
    cursor = work.cursor
    cursor.count = cursor.read = cursor.written = cursor.tried = cursor.regrown = 0
    cursor.side = cursor.shifts[0] = cursor.shifts[1] = cursor.reference = 0
    cursor.gain = 0.0
    for particle in range(len(work.window.sites)):
        work.window.sites[particle] = address_of(work.torus, path.start, particle)

    begin = 1 + below(stream, schedule.stride) - schedule.width
    until_rebase, until_shift = 0, below(stream, schedule.shift_every)
    while True:
        release_hops(work, path, min(max(begin, 0), path.length))
        if begin >= path.length:
            move_reference(work, path, path.length, path.length)
            retract_site_kets(work.sites, cursor.written, 0)
            return True
        if until_rebase == 0:
            middle = begin + (schedule.width + (schedule.rebase_every - 1) * schedule.stride) // 2
            move_reference(work, path, middle, begin - work.bond_memory)
        admit_hops(work, path, min(begin + schedule.width, path.length))
        if not _has_room(work, schedule):
            return False
        _update_window(work, path, schedule, until_shift == 0, stream)
        begin += schedule.stride
        until_rebase = (until_rebase or schedule.rebase_every) - 1
        until_shift = (until_shift or schedule.shift_every) - 1


@inline
def _has_room(work: Workspace, schedule: Schedule) -> bool:
    """Whether the buffers hold the most that this window's moves can add."""
    cursor = work.cursor
    each = schedule.regrowths * work.walks.longest + schedule.shift_trials + schedule.end_trials
    hops = cursor.reserve = cursor.count + len(work.window.sites) * each + 1
    room: bool = (
        hops <= len(work.window.hops)
        and cursor.slots + hops <= len(work.slots.cell)
        and cursor.written + hops <= len(work.new_hops)
    )
    return room


@inline
def _update_window(
    work: Workspace, path: Path, schedule: Schedule, shift: bool, stream: Array
) -> None:
    cursor, particles = work.cursor, len(work.window.sites)
    weight, action = weigh(work, path, work.window.hops, cursor.count, cursor.side)
    cursor.weight, cursor.action = weight, action
    for _ in range(schedule.regrowths):
        for particle in range(particles):
            cursor.regrown += regrow_stretch(work, path, particle, stream)
    if cursor.end == path.length:
        for _ in range(schedule.end_trials * particles):
            move_free_end(work, path, stream)
    elif shift:
        shift_future(work, path, schedule.shift_trials, stream)
    cursor.gain += math.log(cursor.weight / weight) + action - cursor.action


@inline
def _reverse_time(work: Workspace, path: Path, new_start: Integers) -> None:
    """So that the next sweep runs the other way, and frees the other end."""
    hops, count = work.new_hops, work.cursor.written
    for particle in range(len(new_start)):
        for axis in range(3):
            new_start[particle, axis] = path.start[particle, axis]
    for index in range(count):
        particle, direction = particle_of(hops[index]), direction_of(hops[index])
        for axis in range(3):
            new_start[particle, axis] += work.torus.vectors[direction, axis]
        hops[index] = make_hop(path.length - 1 - time_of(hops[index]), particle, direction ^ 1)
    for index in range(count // 2):
        hops[index], hops[count - 1 - index] = hops[count - 1 - index], hops[index]
