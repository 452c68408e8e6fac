"""Linear, harmonic site modes, which are summed in closed form.

A loop has the weight e^S, with S = ∫ dτ ∫ du e^(-ωu) Φ(r(τ), r(τ - u)) summed over the particles.
τ goes round the loop once, and u from 0 to infinity, which takes it round again and again.

A stretch of path leaves two amplitudes on each site that it visits: its time there, damped by
e^(-ωu) towards the stretch's `start` and towards its `finish`. With z = 1 / (1 - e^(-βω)), the
finish of one stretch then meets the start of another, u later, with z e^(-ωu) Φ.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Integers
from ....jit.compilation import inline, not_literal, routine
from ....jit.scalars import fast_exp
from ....model import Model
from ....model.forces import has_range, overlaps
from ....model.mode import Mode
from ...summed.path.hops import time_of
from ...torus import Torus, pair_index, pair_table
from ..loops import PERIOD, after_hop
from ..stays import Stays

_FORGOTTEN = 1e-9
"""What is damped by more than this is left out."""
START, FINISH = not_literal(0), not_literal(1)


class SiteModes(NamedTuple):
    frequencies: Floats
    numbers: Integers
    """Among the model's coupled modes."""
    is_ranged: Array
    overlaps: Floats
    """Φ, by mode and `pair_index`."""
    sites: Integers
    """Those that the latest stretch has visited and not forgotten."""
    amplitudes: Floats
    """By entry of `sites`, and START or FINISH."""
    rest_count: Integers
    """One number. The rest is all of the loop that lies outside the window."""
    rest_sites: Integers
    rest_entry_of: Array
    """By address. An entry counts only if `rest_sites` confirms it."""
    rest_amplitudes: Floats
    """By entry, mode, and START or FINISH."""


def site_modes_for(model: Model, modes: dict[int, Mode], torus: Torus) -> SiteModes:
    """`modes` are by their numbers. The buffers are added by `with_room`."""
    tables = [pair_table(model.crystal, overlaps(model, mode), 0.0) for mode in modes.values()]
    no_sites = np.zeros(0, np.int64)
    return SiteModes(
        frequencies=np.array([mode.omega for mode in modes.values()], float),
        numbers=np.array(list(modes), np.int64),
        is_ranged=np.array([has_range(mode) for mode in modes.values()], bool),
        overlaps=np.reshape(tables, (len(modes), len(torus.potential))),
        sites=no_sites,
        amplitudes=np.zeros((0, 2)),
        rest_count=np.zeros(1, np.int64),
        rest_sites=no_sites,
        rest_entry_of=np.zeros(torus.mask + 1, np.int32),
        rest_amplitudes=np.zeros((0, len(modes), 2)),
    )


def with_room(modes: SiteModes, hops: int) -> SiteModes:
    return modes._replace(
        sites=np.zeros(hops + 2, np.int64),
        amplitudes=np.zeros((hops + 2, 2)),
        rest_sites=np.zeros(hops + 2, np.int64),
        rest_amplitudes=np.zeros((hops + 2, len(modes.frequencies), 2)),
    )


@routine
def own_action(
    modes: SiteModes, torus: Torus, mode: int, stays: Stays, count: int, particles: int, beta: float
) -> tuple[float, int]:
    """What a stretch adds to S with itself, and on how many `sites` it leaves `amplitudes`."""
    omega, table, amplitudes = modes.frequencies[mode], modes.overlaps[mode], modes.amplitudes
    action, visited, since_start, elapsed = 0.0, 0, 1.0, 0.0
    for stay in range(count):
        duration = stays.ticks[stay] * (beta / PERIOD)
        decay = fast_exp(-omega * duration)
        damped_time = (1 - decay) / omega
        first, second = stays.first[stay], stays.second[stay]
        at_once = table[pair_index(torus, first, first)]
        if particles == 2:
            at_once += table[pair_index(torus, second, second)]
            at_once += 2 * table[pair_index(torus, first, second)]

        field, kept = 0.0, 0
        for entry in range(visited):
            site, start, finish = (
                modes.sites[entry],
                amplitudes[entry, START],
                amplitudes[entry, FINISH],
            )
            field += finish * table[pair_index(torus, first, site)]
            if particles == 2:
                field += finish * table[pair_index(torus, second, site)]
            modes.sites[kept] = site
            amplitudes[kept, START], amplitudes[kept, FINISH] = start, finish * decay
            kept += (start + finish) * omega > _FORGOTTEN
        action += damped_time * field + (duration - damped_time) / omega * at_once

        visited = kept
        for particle in range(particles):
            site, entry = second if particle else first, visited - 1
            while entry >= 0 and modes.sites[entry] != site:
                entry -= 1
            if entry < 0:
                entry, visited = visited, visited + 1
                modes.sites[entry], amplitudes[entry, START], amplitudes[entry, FINISH] = site, 0, 0
            amplitudes[entry, START] += damped_time * since_start
            amplitudes[entry, FINISH] += damped_time
        since_start, elapsed = since_start * decay, elapsed + duration

    round_the_loop = fast_exp(-omega * (beta - elapsed)) / -np.expm1(-omega * beta)
    for entry in range(visited if round_the_loop > _FORGOTTEN else 0):
        field = 0.0
        for other in range(visited):
            overlap = table[pair_index(torus, modes.sites[entry], modes.sites[other])]
            field += overlap * amplitudes[other, FINISH]
        action += round_the_loop * amplitudes[entry, START] * field
    return action, visited


@inline
def action_with_rest(modes: SiteModes, torus: Torus, mode: int, visited: int, beta: float) -> float:
    """What the stretch that `own_action` saw last adds to S with the rest of the loop."""
    table, rest, action = modes.overlaps[mode], modes.rest_amplitudes, 0.0
    for entry in range(visited):
        site, first, last = modes.sites[entry], 0, modes.rest_count[0]
        if not modes.is_ranged[mode]:  # Only the same site matters, and a stale entry has Φ = 0.
            first = modes.rest_entry_of[site]
            last = min(first + 1, last)
        for other in range(first, last):
            products = modes.amplitudes[entry, START] * rest[other, mode, FINISH]
            products += modes.amplitudes[entry, FINISH] * rest[other, mode, START]
            action += products * table[pair_index(torus, site, modes.rest_sites[other])]
    return action / float(-np.expm1(-modes.frequencies[mode] * beta))


@routine
def deposit_rest(
    modes: SiteModes,
    torus: Torus,
    hops: Integers,
    end: int,
    first: int,
    second: int,
    particles: int,
    begin: int,
    until: int,
    beta: float,
) -> None:
    """Go through the rest from its START or its FINISH, where the particles have these addresses.

    The time runs from `begin` to `until`, so from the FINISH it runs backwards.
    """
    for mode in range(len(modes.frequencies)):
        omega, damping, time, one, other = modes.frequencies[mode], 1.0, begin, first, second
        for passed in range(len(hops) + 1):
            hop = 0
            if passed < len(hops):
                hop = hops[len(hops) - 1 - passed] ^ 1 if end == FINISH else hops[passed]
            next_time = time_of(hop) if passed < len(hops) else until
            later = damping * fast_exp(-omega * abs(next_time - time) * (beta / PERIOD))
            for particle in range(particles):
                entry = _rest_entry(modes, (other if particle else one) & torus.mask)
                modes.rest_amplitudes[entry, mode, end] += (damping - later) / omega
            if later < _FORGOTTEN:
                break
            one, other = after_hop(torus, hop, one, other)
            damping, time = later, next_time


@inline
def _rest_entry(modes: SiteModes, site: int) -> int:
    entry = int(modes.rest_entry_of[site])
    if entry >= modes.rest_count[0] or modes.rest_sites[entry] != site:
        entry = modes.rest_entry_of[site] = modes.rest_count[0]
        modes.rest_count[0] += 1
        modes.rest_sites[entry] = site
        for mode in range(len(modes.frequencies)):
            modes.rest_amplitudes[entry, mode, START] = 0.0
            modes.rest_amplitudes[entry, mode, FINISH] = 0.0
    return entry
