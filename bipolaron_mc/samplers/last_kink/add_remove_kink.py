"""Add a kink at the path's end together with a new last interval, or remove both.

Add: a kink is proposed with probability p, and the interval with density rate e^(-rate interval).
Remove: nothing is left to choose. So adding is accepted with
`amplitude / (p rate)` times the ratio of the end weights, and `gain` stores all of it but the
rate and τ's bias. Drawing the type by heat bath turns the amplitude into the sum over the types.
"""

import math

from ...arrays import Array
from ..compilation import inline
from ..random import below, uniform
from ..torus import bond_crossed, sum_over_pairs
from .fock import phonon_hop
from .kink_types import choose_type, weigh_types
from .string import (
    NONE,
    SITE_CELL,
    String,
    bias_at,
    closeness,
    decay_rate,
    exchange_quanta,
    mode_of,
    move_particle,
)


@inline
def add_kink(string: String, stream: Array) -> None:
    end = string.end
    kink = string.kinks[end.depth + 1]
    kink.time = end.tau
    _propose(string, stream)
    rate = decay_rate(string, kink)
    tau = end.tau - math.log(1 - uniform(stream)) / rate
    forward = kink.gain * bias_at(string.weights, tau)
    if uniform(stream) * rate * bias_at(string.weights, end.tau) < forward:
        move_particle(string, kink.particle, kink.direction)
        end.phonons = exchange_quanta(string.quanta, end.phonons, kink.removed, kink.added)
        end.depth += 1
        end.tau = tau


@inline
def remove_kink(string: String, stream: Array) -> None:
    end = string.end
    kink = string.kinks[end.depth]
    reverse = decay_rate(string, kink) * bias_at(string.weights, kink.time)
    if end.depth > 0 and uniform(stream) * kink.gain * bias_at(string.weights, end.tau) < reverse:
        move_particle(string, kink.particle, kink.direction ^ (kink.direction != NONE))
        end.phonons = exchange_quanta(string.quanta, end.phonons, kink.added, kink.removed)
        end.depth -= 1
        end.tau = kink.time


@inline
def _propose(string: String, stream: Array) -> None:
    """Pick among all hops (rate 1), site vertices (`site_rate`) and phonon hops (`hopping`)."""
    modes, particles, directions = string.modes, len(string.sites), len(string.torus.steps)
    of_particles = particles * (directions + modes.site_rate)
    total = of_particles
    if modes.phonons_hop:
        for index in range(string.end.phonons):
            total += directions * modes.hopping[mode_of(string.quanta[index])]
    pick = uniform(stream) * total
    if pick < of_particles:
        particle = below(stream, particles)
        direction = int(pick / particles)
        _propose_for_particle(
            string, particle, direction if direction < directions else NONE, stream
        )
    else:
        _propose_for_phonon(string, (pick - of_particles) / directions, stream)
    string.kinks[string.end.depth + 1].gain *= total


@inline
def _propose_for_particle(string: String, particle: int, direction: int, stream: Array) -> None:
    torus, sites, index = string.torus, string.sites, string.end.depth + 1
    kink = string.kinks[index]
    kink.particle, kink.direction = particle, direction
    if direction == NONE:
        kink.cell = (sites[particle] + SITE_CELL) & torus.mask
        kink.potential = string.kinks[index - 1].potential
        factor = 1 / string.modes.site_rate
    else:
        kink.cell = bond_crossed(torus, sites[particle], direction)
        before = closeness(sum_over_pairs(torus, torus.distance_squared, sites), len(sites))
        sites[particle] += torus.steps[direction]
        kink.potential = sum_over_pairs(torus, torus.potential, sites)
        factor = (
            closeness(sum_over_pairs(torus, torus.distance_squared, sites), len(sites)) / before
        )
        sites[particle] -= torus.steps[direction]
    amplitude = weigh_types(string, kink, 0.0)
    choose_type(string, index, amplitude, stream)
    kink.gain = factor * amplitude


@inline
def _propose_for_phonon(string: String, left: float, stream: Array) -> None:
    kink, last = string.kinks[string.end.depth + 1], string.kinks[string.end.depth]
    for index in range(string.end.phonons):
        hopping = string.modes.hopping[mode_of(string.quanta[index])]
        if left >= 0 and hopping > 0:
            kink.removed = string.quanta[index]
        left -= hopping
    kink.added, kink.gain = phonon_hop(string, kink.removed, below(stream, len(string.torus.steps)))
    kink.particle = kink.direction = kink.cell = NONE
    kink.potential, kink.phonon_energy = last.potential, last.phonon_energy
