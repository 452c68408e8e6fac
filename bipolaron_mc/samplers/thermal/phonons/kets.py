"""The oscillators' weights while a window slides along a loop.

Each oscillator's state |s⟩ at the seam is drawn from the terms of its trace. Its weight is then
⟨s| ... |s⟩, which splits into a ket before the window, the events inside it, and a bra after it.
An oscillator that the loop does not touch draws its state when a proposal first needs it.
"""

from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats, Integers
from ....jit.compilation import inline, not_literal, routine
from ....jit.random import uniform
from ....jit.simd import lane, load
from ..loops import PERIOD
from .events import Events, Slots
from .oscillators import LANES, PADDING, Oscillators, fill_decays, seam_rows
from .traces import Traces, log_trace

_NEGLIGIBLE = 1e-18
"""A top level is dropped if its amplitude is below this share of the norm."""
_SCRATCH = not_literal(0)


class Kets(NamedTuple):
    """A pool of vectors. After one for scratch come each event's bra, and two for each slot."""

    amplitudes: Floats
    low: Integers
    """Amplitudes are stored from this level to below the next, and the others are zero."""
    high: Integers
    time: Integers
    occupancy: Integers
    decayed: Floats
    ket_of: Integers
    """By slot, as are the next two: the vector before the window, and the one after it."""
    bra_of: Integers
    weight: Floats
    """The present one, up to the norms of that ket and that bra."""
    bra_after: Integers
    """By event, as is the next: the slot's bra once this event lies inside the window."""
    norm: Floats
    """What was divided out of the event's own bra."""
    ready: Integers
    """Two numbers: the slots that have their vectors, and the vectors in use."""


def kets_for(levels: int, events: int, slots: int) -> Kets:
    vectors = 1 + events + 2 * slots
    low, high, time, occupancy = (np.zeros(vectors, np.int64) for _ in range(4))
    return Kets(
        amplitudes=np.zeros((vectors, levels)),
        low=low,
        high=high,
        time=time,
        occupancy=occupancy,
        decayed=np.zeros(levels + 2 * PADDING),
        ket_of=np.zeros(slots, np.int64),
        bra_of=np.zeros(slots, np.int64),
        weight=np.zeros(slots),
        bra_after=np.zeros(events, np.int64),
        norm=np.zeros(events),
        ready=np.zeros(2, np.int64),
    )


@routine
def _propagate(
    kets: Kets,
    oscillators: Oscillators,
    kind: int,
    source: int,
    target: int,
    time: int,
    change: int,
    beta: float,
) -> float:
    """Take a vector to a time, earlier or later, and through an event there. Returns its norm."""
    low, high, occupancy = kets.low[source], kets.high[source], kets.occupancy[source]
    band, decayed = oscillators.band[kind], kets.decayed
    fill_decays(
        oscillators, kind, occupancy, low, high, abs(time - kets.time[source]) * beta / PERIOD
    )
    for level in range(low, high):
        decayed[PADDING + level] = oscillators.decays[level] * kets.amplitudes[source, level]
    for outside in range(PADDING):
        decayed[low + outside] = decayed[PADDING + high + outside] = 0.0

    matrix = oscillators.matrices[oscillators.matrix_of[kind, occupancy, 1 + change]]
    new_low, new_high = max(low - band, 0), min(high + band, oscillators.levels[kind])
    result, norm = kets.amplitudes[target], 1e-300
    for level in range(new_low, new_high):
        if band == 1:
            amplitude = matrix[level, 0] * decayed[PADDING + level - 1]
            amplitude += matrix[level, 1] * decayed[PADDING + level]
            amplitude += matrix[level, 2] * decayed[PADDING + level + 1]
        else:
            amplitude = 0.0
            for other in range(max(level - band, low), min(level + band + 1, high)):
                amplitude += matrix[level, band + other - level] * decayed[PADDING + other]
        result[level] = amplitude
        norm += abs(amplitude)
    while new_high > new_low + 1 and abs(result[new_high - 1]) < _NEGLIGIBLE * norm:
        new_high -= 1
    kets.low[target], kets.high[target] = new_low, new_high
    kets.time[target], kets.occupancy[target] = time, occupancy + change
    return norm


@inline
def _divide(kets: Kets, vector: int, norm: float) -> None:
    factor = 1 / norm
    for level in range(kets.low[vector], kets.high[vector]):
        kets.amplitudes[vector, level] *= factor


@routine
def _overlap(
    kets: Kets, oscillators: Oscillators, kind: int, ket: int, bra: int, beta: float
) -> float:
    low, high = max(kets.low[ket], kets.low[bra]), min(kets.high[ket], kets.high[bra])
    duration = (kets.time[bra] - kets.time[ket]) * beta / PERIOD
    fill_decays(oscillators, kind, kets.occupancy[ket], low, high, duration)
    result = 0.0
    for level in range(low, high):
        decayed = oscillators.decays[level] * kets.amplitudes[ket, level]
        result += decayed * kets.amplitudes[bra, level]
    return result


@inline
def _draw_seam_state(
    traces: Traces,
    oscillators: Oscillators,
    slots: Slots,
    events: Events,
    slot: int,
    beta: float,
    stream: Array,
) -> int:
    kind = slots.kind[slot]
    if oscillators.spacing[kind] and slots.events[slot] == 0:  # The Boltzmann law, cut off.
        quantum = beta * oscillators.spacing[kind]
        share = uniform(stream) * np.expm1(-quantum * oscillators.levels[kind])
        return min(int(-np.log1p(share) / quantum), int(oscillators.levels[kind] - 1))
    used, whole = log_trace(traces, oscillators, slots, events, slot, beta)[1], 0.0
    for state in range(used):
        whole += max(traces.terms[state], 0.0)
    left = uniform(stream) * whole
    for state in range(used):
        left -= max(traces.terms[state], 0.0)
        if left < 0:
            return state
    return 0


@routine
def open_slots(
    kets: Kets,
    traces: Traces,
    oscillators: Oscillators,
    slots: Slots,
    events: Events,
    beta: float,
    stream: Array,
) -> None:
    """Give each new slot its seam state, as its ket at time 0 and its bra at β."""
    for slot in range(kets.ready[0], slots.used[0]):
        kind, occupancy = slots.kind[slot], slots.occupancy[slot]
        state = _draw_seam_state(traces, oscillators, slots, events, slot, beta, stream)
        low, high, stored = seam_rows(oscillators, kind, occupancy, state // LANES)
        if oscillators.spacing[kind]:
            low, high = state, state + 1
        ket = kets.ready[1]
        for vector in range(ket, ket + 2):
            for level in range(low, high):
                states = load(oscillators.seam_states, stored + level)
                kets.amplitudes[vector, level] = lane(states, state % LANES)
            kets.low[vector], kets.high[vector], kets.occupancy[vector] = low, high, occupancy
            kets.time[vector] = PERIOD * (vector - ket)
        kets.ket_of[slot], kets.bra_of[slot], kets.ready[1] = ket, ket + 1, ket + 2
        kets.weight[slot] = _overlap(kets, oscillators, kind, ket, ket + 1, beta)
    kets.ready[0] = slots.used[0]


@inline
def store_bras(
    kets: Kets, oscillators: Oscillators, slots: Slots, events: Events, count: int, beta: float
) -> None:
    """Go backwards through a loop's events. The window then lies before the first."""
    for event in range(count - 1, -1, -1):
        slot, bra = events.slot[event], 1 + event
        later = kets.bra_after[event] = kets.bra_of[slot]
        time, change = events.time[event], -events.change[event]
        norm = _propagate(kets, oscillators, slots.kind[slot], later, bra, time, change, beta)
        _divide(kets, bra, norm)
        kets.norm[event], kets.bra_of[slot] = norm, bra
    for slot in range(slots.used[0]):
        ket, bra = kets.ket_of[slot], kets.bra_of[slot]
        kets.weight[slot] = _overlap(kets, oscillators, slots.kind[slot], ket, bra, beta)


@inline
def enter_window(kets: Kets, events: Events, event: int) -> None:
    slot = events.slot[event]
    kets.bra_of[slot] = kets.bra_after[event]
    kets.weight[slot] *= kets.norm[event]


@inline
def leave_window(
    kets: Kets, oscillators: Oscillators, slots: Slots, events: Events, event: int, beta: float
) -> None:
    slot, time, change = events.slot[event], events.time[event], events.change[event]
    ket = kets.ket_of[slot]
    norm = _propagate(kets, oscillators, slots.kind[slot], ket, ket, time, change, beta)
    _divide(kets, ket, norm)
    kets.weight[slot] /= norm


@inline
def weight_with(
    kets: Kets,
    oscillators: Oscillators,
    slots: Slots,
    slot: int,
    events: Events,
    count: int,
    beta: float,
) -> float:
    """The slot's weight if the window held these events."""
    kind, ket = slots.kind[slot], kets.ket_of[slot]
    for event in range(count):
        if events.slot[event] == slot:
            time, change = events.time[event], events.change[event]
            _propagate(kets, oscillators, kind, ket, _SCRATCH, time, change, beta)
            ket = _SCRATCH
    return _overlap(kets, oscillators, kind, ket, kets.bra_of[slot], beta)
