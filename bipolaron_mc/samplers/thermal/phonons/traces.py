"""One oscillator's exact weight for a whole loop: Tr e^(-HΔτ) A ... A e^(-HΔτ), over Tr e^(-βH)."""

import math
from typing import NamedTuple

import numpy as np

from ....arrays import Array, Floats
from ....jit.compilation import inline, routine
from ....jit.scalars import fast_exp
from ....jit.simd import lane, load, store, total, zero_vectors
from ..loops import PERIOD
from .events import NO_EVENT, Events, Slots
from .oscillators import LANES, PADDING, Oscillators, fill_decays, seam_rows

_NEGLIGIBLE = 1e-8
"""The sum over the levels stops where two of them add less than this share."""
_RESCALE_EVERY = 8
FEW_HOPS = 3


class Traces(NamedTuple):
    kets: Array
    """By level, LANES states side by side."""
    decayed: Array
    terms: Floats
    """Of the latest trace, by seam state, up to a common factor."""


def traces_for(levels: int) -> Traces:
    kets, decayed = (zero_vectors(levels + 2 * PADDING, LANES, np.float64) for _ in range(2))
    return Traces(kets, decayed, np.zeros(levels))


@routine
def log_partition_function(oscillators: Oscillators, kind: int, beta: float) -> float:
    """Of the oscillator with no particle near, within the same levels."""
    levels, spacing = oscillators.levels[kind], oscillators.spacing[kind]
    if spacing:
        return math.log(math.expm1(-beta * spacing * levels) / math.expm1(-beta * spacing))
    result = 0.0
    for level in range(levels):
        result += fast_exp(-beta * oscillators.energies[kind, 0, level])
    return math.log(result)


@routine
def mean_quanta(oscillators: Oscillators, kind: int, beta: float) -> float:
    """⟨b b+⟩ of a linear, harmonic kind, in which b+ cannot lead beyond the last level."""
    quantum, levels = beta * oscillators.spacing[kind], oscillators.levels[kind]
    at_top = levels * math.exp(-quantum * (levels - 1)) / -math.expm1(-quantum * levels)
    return 1 / -math.expm1(-quantum) - float(at_top)


@inline
def weight_of_few_hops(
    oscillators: Oscillators, slots: Slots, events: Events, slot: int, beta: float, quanta: float
) -> float:
    """For a linear, harmonic kind with up to FEW_HOPS, which one phonon line at most can join."""
    kind, one = slots.kind[slot], slots.first_event[slot]
    matrix = oscillators.matrices[oscillators.matrix_of[kind, 0, 1]]
    t, g, rate, lines = matrix[0, 1], matrix[0, 2], oscillators.spacing[kind] * beta / PERIOD, 0.0
    while one != NO_EVENT:
        other = events.later[one]
        while other != NO_EVENT:
            ticks = events.time[other] - events.time[one]
            lines += fast_exp(-rate * ticks) + fast_exp(-rate * (PERIOD - ticks))
            other = events.later[other]
        one = events.later[one]
    if slots.events[slot] == 1:
        return float(t)
    return float((t * t + g * g * quanta * lines) * (t if slots.events[slot] == 3 else 1.0))


@routine
def log_trace(
    traces: Traces, oscillators: Oscillators, slots: Slots, events: Events, slot: int, beta: float
) -> tuple[float, int]:
    """The numerator's logarithm, and how many of its `terms` were needed."""
    kind, result, log_unit, used = slots.kind[slot], 0.0, 0.0, 0
    for block in range(oscillators.levels[kind] // LANES):
        log_scale = _follow_block(traces, oscillators, slots, events, slot, beta, block)
        log_unit = log_unit if block else log_scale
        factor = fast_exp(log_scale - log_unit) if log_scale != log_unit else 1.0
        for _ in range(LANES):
            traces.terms[used] *= factor
            result += traces.terms[used]
            used += 1
        last_two = traces.terms[used - 1] + traces.terms[used - 2]
        if oscillators.spacing[kind] and last_two < _NEGLIGIBLE * result:
            break
    return log_unit + math.log(max(result, 0.0)), used


@inline
def _follow_block(
    traces: Traces,
    oscillators: Oscillators,
    slots: Slots,
    events: Events,
    slot: int,
    beta: float,
    block: int,
) -> float:
    """Take LANES seam states round the loop. Their terms lack a factor, whose log is returned."""
    kind, occupancy, count = slots.kind[slot], slots.occupancy[slot], slots.events[slot]
    lowest, highest, stored = seam_rows(oscillators, kind, occupancy, block)
    for level in range(lowest, highest):
        store(traces.kets, level, load(oscillators.seam_states, stored + level))

    low, high, event, time, log_scale = lowest, highest, slots.first_event[slot], 0, 0.0
    for done in range(1, count + 1):
        duration = (events.time[event] - time) * (beta / PERIOD)
        fill_decays(oscillators, kind, occupancy, low, high, duration)
        # Only levels that can be reached, and from which the seam state can be reached, matter.
        reach = oscillators.band[kind] * min(done, count - done)
        new_low, new_high = max(lowest - reach, 0), min(highest + reach, oscillators.levels[kind])
        matrix = oscillators.matrices[
            oscillators.matrix_of[kind, occupancy, 1 + events.change[event]]
        ]
        _apply(traces, oscillators, matrix, oscillators.band[kind], low, high, new_low, new_high)
        low, high, occupancy = new_low, new_high, occupancy + events.change[event]
        time, event = events.time[event], events.later[event]
        if done % _RESCALE_EVERY == 0:
            log_scale += _rescale(traces, low, high)

    fill_decays(oscillators, kind, occupancy, lowest, highest, (PERIOD - time) * (beta / PERIOD))
    terms = 0.0 * load(oscillators.seam_states, 0)
    for level in range(lowest, highest):
        ket = oscillators.decays[level] * load(traces.kets, level)
        terms = terms + load(oscillators.seam_states, stored + level) * ket
    for index in range(LANES):
        traces.terms[block * LANES + index] = lane(terms, index)
    return log_scale


@inline
def _apply(
    traces: Traces,
    oscillators: Oscillators,
    matrix: Floats,
    band: int,
    low: int,
    high: int,
    new_low: int,
    new_high: int,
) -> None:
    """Multiply the kets by the decays, and then by the matrix."""
    kets, decayed, zero = traces.kets, traces.decayed, 0.0 * load(oscillators.seam_states, 0)
    for level in range(low, high):
        store(decayed, PADDING + level, oscillators.decays[level] * load(kets, level))
    if band == 1:
        for outside in range(PADDING):
            store(decayed, low + outside, zero)
            store(decayed, PADDING + high + outside, zero)
        for level in range(new_low, new_high):
            ket = matrix[level, 0] * load(decayed, PADDING + level - 1)
            ket = ket + matrix[level, 1] * load(decayed, PADDING + level)
            store(kets, level, ket + matrix[level, 2] * load(decayed, PADDING + level + 1))
        return
    for level in range(new_low, new_high):
        ket = zero
        for source in range(max(level - band, low), min(level + band + 1, high)):
            ket = ket + matrix[level, band + source - level] * load(decayed, PADDING + source)
        store(kets, level, ket)


@inline
def _rescale(traces: Traces, low: int, high: int) -> float:
    squares = load(traces.kets, low) * load(traces.kets, low)
    for level in range(low + 1, high):
        squares = squares + load(traces.kets, level) * load(traces.kets, level)
    norm = math.sqrt(total(squares)) + 1e-300
    for level in range(low, high):
        store(traces.kets, level, (1 / norm) * load(traces.kets, level))
    return math.log(norm)
