"""The weight of a whole loop, with every phonon summed exactly."""

import math

from ...jit.compilation import inline, routine
from ...jit.random import uniform
from ..summed.path.hops import direction_of
from .loops import TRIAL, copy_loop
from .phonons.events import events_of_loop
from .phonons.site_modes import own_action
from .phonons.traces import (
    FEW_HOPS,
    log_partition_function,
    log_trace,
    mean_quanta,
    weight_of_few_hops,
)
from .stays import mean_potential, stays_of_loop
from .workspace import Workspace


@routine
def log_weight(work: Workspace, loop: int, beta: float) -> float:
    """Without the factor β for each hop. It leaves the loop's `stays`, and fills `by_mode`."""
    torus, loops, oscillators, slots = work.torus, work.loops, work.oscillators, work.slots
    stays, particles = stays_of_loop(work.stays, torus, loops, loop), loops.particles[loop]
    for mode in range(len(work.by_mode)):
        work.by_mode[mode] = 0.0
    for mode in range(len(work.site_modes.numbers)):
        action, _ = own_action(work.site_modes, torus, mode, work.stays, stays, particles, beta)
        work.by_mode[work.site_modes.numbers[mode]] = action

    events_of_loop(work.events, slots, oscillators, torus, loops, loop)
    kind, empty, quanta = -1, 0.0, 0.0
    for slot in range(slots.used[0]):
        if slots.kind[slot] != kind:
            kind = slots.kind[slot]
            empty = log_partition_function(oscillators, kind, beta)
            quanta = mean_quanta(oscillators, kind, beta)
        if oscillators.spacing[kind] and slots.events[slot] <= FEW_HOPS:
            own = math.log(weight_of_few_hops(oscillators, slots, work.events, slot, beta, quanta))
        else:
            own = log_trace(work.traces, oscillators, slots, work.events, slot, beta)[0] - empty
        work.by_mode[oscillators.mode[kind]] += own

    result = -beta * mean_potential(work.stays, torus, stays, particles)
    for index in range(loops.hop_count[loop]):
        hopping = oscillators.bare_hopping[direction_of(loops.hops[loop, index]) >> 1]
        result += math.log(hopping) if hopping != 1 else 0.0
    for mode in range(len(work.by_mode)):
        result += work.by_mode[mode]
    return result


@inline
def accept_whole_trial(work: Workspace, loop: int, beta: float) -> bool:
    """Metropolis, for a symmetric proposal that stands in TRIAL and has as many hops."""
    loops = work.loops
    loops.log_weight[TRIAL] = log_weight(work, TRIAL, beta)
    if math.log(uniform(work.stream)) < loops.log_weight[TRIAL] - loops.log_weight[loop]:
        copy_loop(loops, TRIAL, loop)
        return True
    return False
