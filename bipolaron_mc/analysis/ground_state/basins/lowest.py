"""The lowest of the states that a run has found. Units of t."""

import math
from collections.abc import Collection, Sequence
from dataclasses import replace

from ....model import Model
from ...result import Estimate, flagged, withheld
from ...stats.measurements import Measurements
from ..system import RESOLVED_SIGMAS, System, analyse_system
from . import tunnelling
from .guard import lower_state_missed
from .names import FREE, TRAPPED, kinds_of, names_of
from .paths import Visit, visits, was_a_race

BRANCH_ENERGIES = {TRAPPED: "trapped_branch_energy", FREE: "free_branch_energy"}
NO_FREE_BRANCH = withheld("the particles are trapped in every basin that was found")
_UNDECIDED = (
    f"two basins have energies within {RESOLVED_SIGMAS}σ of each other, so either "
    "may be the ground state; run longer to tell"
)
_MIXED = (
    "two basins lie so close that the ground state may be a mixture, which no path has sampled; "
    "run much longer, so that the paths can join, or move the parameters away from the crossing"
)


def ground_state(measurements: Measurements, model: Model, sampler: str) -> System:
    """If several basins were found, it knows the energy of each."""
    if was_a_race(measurements):
        system = _lowest(visits(measurements), model, sampler)
    else:
        system = analyse_system(measurements, model, sampler)
    problem = lower_state_missed(system.estimates["energy"], measurements, model, sampler)
    return _doubted(system, problem, spared=BRANCH_ENERGIES.values()) if problem else system


def _lowest(found: Sequence[Visit], model: Model, sampler: str) -> System:
    pairs = [(visit, analyse_system(visit.measurements, model, sampler)) for visit in found]
    measured = [pair for pair in pairs if pair[1].estimates["energy"].value is not None]
    if len(measured) < 2:
        return pairs[0][1]
    measured.sort(key=lambda pair: pair[1].estimates["energy"].value or 0.0)
    found, systems = zip(*measured, strict=True)
    energies, kinds = [system.estimates["energy"] for system in systems], kinds_of(found, systems)
    ground = systems[0]
    for visit, energy in zip(found[1:], energies[1:], strict=True):
        ground = _beside_a_rival(ground, found[0], visit, energy)
    branches = {
        name: energies[kinds.index(kind)] if kind in kinds else NO_FREE_BRANCH
        for kind, name in BRANCH_ENERGIES.items()
        if TRAPPED in kinds
    }
    basins = dict(zip(names_of(found, kinds, model), energies, strict=True))
    return replace(ground, estimates=ground.estimates | branches, basins=basins)


def _beside_a_rival(ground: System, own: Visit, rival: Visit, its_energy: Estimate) -> System:
    energy = ground.estimates["energy"]
    gap, error = (its_energy.value or 0.0) - (energy.value or 0.0), energy.error or 0.0
    lowering = tunnelling.lowering(ground.model, own.whereabouts, rival.whereabouts, gap)
    if lowering > error / 2:
        return _doubted(ground, _MIXED)
    if gap < RESOLVED_SIGMAS * math.hypot(error, its_energy.error or 0.0):
        return _doubted(ground, _UNDECIDED, spared=["energy"])
    return ground


def _doubted(system: System, reason: str, spared: Collection[str] = ()) -> System:
    """A bound on a mass is as doubtful as a value, and cannot be flagged, so it goes."""

    def doubted(estimate: Estimate) -> Estimate:
        has_bound = estimate.lower_bound or estimate.upper_bound
        return withheld(reason) if has_bound else flagged(estimate, reason)

    estimates = {n: e if n in spared else doubted(e) for n, e in system.estimates.items()}
    return replace(system, estimates=estimates)
