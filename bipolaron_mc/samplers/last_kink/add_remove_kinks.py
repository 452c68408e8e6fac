"""Add a few kinks at the path's end, each with the interval after it, or remove as many.

Add: a kink is proposed with probability p, and its interval with density rate e^(-rate interval).
Remove: nothing is left to choose. So each added kink brings `amplitude / (p rate)` and the ratio
of the end weights, and `gain` stores all of that but the rate. Drawing the type by heat bath turns
the amplitude into the sum over the types. Both ways draw the number of kinks alike.
"""

import math

from ...arrays import Array
from ...jit.compilation import inline
from ...jit.random import below, uniform
from ..torus import bond_crossed, place_of, site_energies, site_oscillator, sum_over_pairs
from .fock import phonon_hop
from .kink_types import choose_type, weigh_types
from .string import (
    NONE,
    String,
    bias_at,
    decay_rate,
    end_weight,
    exchange_quanta,
    mode_of,
    move_particle,
)


@inline
def add_kinks(string: String, count: int, stream: Array) -> None:
    end, depth = string.end, string.end.depth
    before, ratio = bias_at(string.weights, end.tau), 1.0
    for _ in range(count):
        kink = string.kinks[end.depth + 1]
        kink.time = end.tau
        _propose(string, stream)
        move_particle(string, kink.particle, kink.direction)
        end.phonons = exchange_quanta(string.quanta, end.phonons, kink.removed, kink.added)
        end.depth += 1
        lifetime = 1 / decay_rate(string, kink)
        end.tau -= lifetime * math.log(1 - uniform(stream))
        ratio *= kink.gain * lifetime
    if not uniform(stream) * before < ratio * bias_at(string.weights, end.tau):
        _unwind(string, depth)


@inline
def remove_kinks(string: String, count: int, stream: Array) -> None:
    end, depth = string.end, string.end.depth - count
    if depth < 0:
        return
    gains, rates = (
        bias_at(string.weights, end.tau),
        bias_at(string.weights, string.kinks[depth + 1].time),
    )
    for index in range(depth + 1, end.depth + 1):
        gains *= string.kinks[index].gain
        rates *= decay_rate(string, string.kinks[index])
    if uniform(stream) * gains < rates:
        _unwind(string, depth)


@inline
def _unwind(string: String, depth: int) -> None:
    end = string.end
    while end.depth > depth:
        kink = string.kinks[end.depth]
        move_particle(string, kink.particle, kink.direction ^ (kink.direction != NONE))
        end.phonons = exchange_quanta(string.quanta, end.phonons, kink.added, kink.removed)
        end.depth -= 1
        end.tau = kink.time


@inline
def _propose(string: String, stream: Array) -> None:
    """Pick among all hops (rate 1), site vertices (`site_rate`) and phonon hops (`hopping`)."""
    modes, torus, of_particles = string.modes, string.torus, 0.0
    for site in string.sites:
        of_particles += torus.coordination[place_of(torus, site)] + modes.site_rate
    total = of_particles
    if modes.phonons_hop:
        for index in range(string.end.phonons):
            total += len(torus.neighbours) * modes.hopping[mode_of(string.quanta[index])]
    pick = uniform(stream) * total
    if pick < of_particles:
        particle, site = 0, place_of(torus, string.sites[0])
        while pick >= torus.coordination[site] + modes.site_rate and particle + 1 < len(
            string.sites
        ):
            pick -= torus.coordination[site] + modes.site_rate
            particle += 1
            site = place_of(torus, string.sites[particle])
        hops = pick < torus.coordination[site] or modes.site_rate == 0
        column = min(int(pick), torus.coordination[site] - 1)
        _propose_for_particle(
            string, particle, torus.leaving[site, column] if hops else NONE, stream
        )
    else:
        _propose_for_phonon(string, (pick - of_particles) / len(torus.neighbours), stream)
    string.kinks[string.end.depth + 1].gain *= total


@inline
def _propose_for_particle(string: String, particle: int, direction: int, stream: Array) -> None:
    torus, sites, index = string.torus, string.sites, string.end.depth + 1
    kink = string.kinks[index]
    kink.particle, kink.direction = particle, direction
    if direction == NONE:
        kink.cell = site_oscillator(torus, sites[particle])
        kink.potential = string.kinks[index - 1].potential
        factor = 1 / string.modes.site_rate
    else:
        kink.cell = bond_crossed(torus, sites[particle], direction)
        before = end_weight(string)
        sites[particle] += torus.steps[direction]
        kink.potential = sum_over_pairs(torus, torus.potential, sites) + site_energies(torus, sites)
        factor = end_weight(string) / before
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
    kink.added, kink.gain = phonon_hop(
        string, kink.removed, below(stream, len(string.torus.neighbours))
    )
    kink.particle = kink.direction = kink.cell = NONE
    kink.potential, kink.phonon_energy = last.potential, last.phonon_energy
