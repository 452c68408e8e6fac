"""The weight of a path of the summed sampler, computed slowly and from scratch."""

import itertools
import math
from collections import defaultdict

import numpy as np
from scipy import special

from bipolaron_mc.samplers.ends import END_STIFFNESS
from bipolaron_mc.samplers.summed.path.hops import LINE_END, TICK

LEVELS = 48


def log_weight(model, path):
    """Also checks that the path is a valid configuration."""
    ticks, lattice = path.hops >> 8, model.lattice
    assert np.all(np.diff(ticks, prepend=-1, append=path.length) > 0)
    assert np.array_equal(
        path.partners[path.partners], np.arange(np.count_nonzero(path.hops & LINE_END))
    )

    sites = path.start[:, : lattice.dimension].copy()
    bonds, events, line_ends = defaultdict(list), defaultdict(list), []
    total, now = -_end_action(model, sites), 0.0
    for hop, time in zip(path.hops, ticks * TICK, strict=True):
        total, now = total - (time - now) * _potential(model, sites), time
        left = sites[hop >> 4 & 15].copy()
        sites[hop >> 4 & 15] = reached = left + lattice.steps[hop & 7]
        events[tuple(left)].append((time, -1))
        events[tuple(reached)].append((time, 1))
        if hop & LINE_END:
            line_ends.append((time, left + reached))
        else:
            bonds[tuple(left + reached)].append(time)
    total -= (path.length * TICK - now) * _potential(model, sites) + _end_action(model, sites)

    for mode in model.bond_modes:
        total += sum(_log_bond(mode, times) for times in bonds.values())
        lines = [(line_ends[a], line_ends[b]) for a, b in enumerate(path.partners) if a < b]
        total += sum(_log_line(mode, *line) for line in lines)
    for mode, on_site in itertools.product(model.holstein_modes, events.values()):
        times, charges = np.array(on_site).T
        total -= (
            (mode.g / mode.omega) ** 2
            / 2
            * charges
            @ np.exp(-mode.omega * abs(times[:, None] - times))
            @ charges
        )
    assert math.isfinite(total)
    return total


def _separations(model, sites):
    pairs = [a - b for a, b in itertools.combinations(sites, 2)]
    return np.array(pairs).reshape(-1, model.lattice.dimension)


def _potential(model, sites):
    separations = _separations(model, sites)
    attraction = sum(2 * mode.g**2 / mode.omega for mode in model.holstein_modes)
    return model.potential(separations).sum() - attraction * np.count_nonzero(
        ~separations.any(axis=1)
    )


def _end_action(model, sites):
    return END_STIFFNESS * math.sqrt(model.lattice.length_squared(_separations(model, sites)).sum())


def _log_bond(mode, times):
    destroy = np.diag(np.sqrt(np.arange(1, LEVELS)), 1)
    hop, ket = np.eye(LEVELS) + mode.g * (destroy + destroy.T), np.eye(LEVELS)[0]
    for gap in np.diff(times, prepend=times[0]):
        ket = hop @ (np.exp(-mode.omega * gap * np.arange(LEVELS)) * ket)
    return math.log(ket[0])


def _log_line(mode, first, second):
    duration, doubled = second[0] - first[0], second[1] - first[1]
    assert not np.any(doubled % 2), "a line joins parallel bonds"
    rest = special.iv(doubled // 2, 2 * mode.hopping * duration).prod() - (not doubled.any())
    return math.log(mode.g**2 * rest) - mode.omega * duration
