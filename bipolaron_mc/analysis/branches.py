"""A model with a trapped and a free branch: which of them is the ground state. Units of t."""

import math
from dataclasses import replace

import numpy as np

from ..model import Model
from ..model.branches import FREE, SAME_CLOUD, STRETCH
from .result import Estimate, flagged
from .stats.measurements import ChainData, Measurements
from .stats.statistics import FEWEST_SWEEPS
from .system import RESOLVED_SIGMAS, System, analyse_system

BRANCH_ENERGIES = {"trapped": "trapped_branch_energy", "free": "free_branch_energy"}
_UNDECIDED = (
    f"a free and a trapped branch have energies within {RESOLVED_SIGMAS}σ of each other, so either "
    "may be the ground state; run longer to tell"
)


def ground_state(measurements: Measurements, model: Model, sampler: str) -> System:
    """If two branches were found, its estimates include the energy of each."""
    if FREE + "weight" not in measurements.columns:
        return analyse_system(measurements, model, sampler)
    views = [_branch(measurements, index) for index in range(2)]
    fullest = max(views, key=_sweeps_made)
    systems = [
        analyse_system(view, model, sampler)
        for view in views
        if view is fullest or _sweeps_made(view) >= FEWEST_SWEEPS
    ]
    clouds = [system.estimates["phonon_number"].value or math.nan for system in systems]
    if len(systems) == 1 or not np.min(clouds) < SAME_CLOUD * np.max(clouds):
        return systems[0] if fullest is views[0] else systems[-1]

    energies = [system.estimates["energy"] for system in systems]
    trapped, free = (energy.value or 0.0 for energy in energies)
    ground = systems[int(free < trapped)]
    doubt = RESOLVED_SIGMAS * math.hypot(*(energy.error or math.inf for energy in energies))
    estimates = {
        name: flagged(estimate, _UNDECIDED * (abs(free - trapped) < doubt and name != "energy"))
        for name, estimate in ground.estimates.items()
    }
    estimates |= dict(zip(BRANCH_ENERGIES.values(), energies, strict=True))
    return replace(ground, estimates=estimates)


def other_branch(estimates: dict[str, Estimate]) -> list[str]:
    """A notice for the warnings, if there is one."""
    found = {b: estimates[name] for b, name in BRANCH_ENERGIES.items() if name in estimates}
    if not found:
        return []
    ground, other = sorted(found, key=lambda branch: found[branch].value or 0.0)
    energy = found[other]
    return [
        f"There are two branches. The results are those of the {ground} one; "
        f"the {other} branch lies above it, at the energy {energy.value:.6g} ± {energy.error:.1g}"
    ]


def _sweeps_made(view: Measurements) -> int:
    return sum(int(chain.binning.blocks()[1].sum()) for chain in view.chains)


def _branch(measurements: Measurements, index: int) -> Measurements:
    """The first or second half of each row, from the chains that still have that path."""
    prefix, width = ("", FREE)[index], sum(measurements.columns.values()) // 2
    chains = []
    for chain in measurements.chains:
        binning = chain.binning.of_columns(slice(index * width, (index + 1) * width))
        if binning.has_row_among_last(STRETCH):  # A dropped path was on its way to the other.
            state = {
                name.removeprefix(prefix): array
                for name, array in chain.state.items()
                if name.startswith(prefix)
            }
            chains.append(ChainData(chain.ledger, binning, state))
    counts = measurements.counts
    return replace(
        measurements,
        columns={n: size for n, size in measurements.columns.items() if not n.startswith(FREE)},
        counts={
            name: counts[prefix + name]
            for name in counts
            if not name.startswith(FREE) and prefix + name in counts
        },
        chains=chains,
    )
