"""Whether a warm path can be caught in one basin, and how hot it must be to get out."""

import numpy as np

from ..forces import overlaps
from ..hamiltonian import Model
from .branches import may_have_two_branches
from .places import site_classes
from .survey import survey_of


def has_barriers(model: Model) -> bool:
    """At a finite temperature higher basins count too, so any unlike sites do."""
    has_unlike_sites = site_classes(model.crystal).any()
    return bool(has_unlike_sites or may_have_two_branches(model) or survey_of(model).basins)


def deepest_well(model: Model) -> float:
    """Roughly the most that a particle gains from its site, its phonons or its partner."""
    depth = float(np.ptp(model.site_energies)) + 2 * trapping_energy(model)
    if model.particles > 1:
        depth -= min(float(model.potential(model.crystal.distances).min()), 0.0)
    return depth


def trapping_energy(model: Model) -> float:
    """Of one particle that is held still. That of n together is n² times as much."""
    on_bonds = sum(mode.largest_g**2 / mode.omega for mode in model.bond_modes)
    on_sites = sum(overlaps(model, mode).max() / mode.omega for mode in model.site_modes)
    return float(on_bonds + on_sites)
