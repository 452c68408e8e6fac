"""A model as the summed sampler's kernels need it."""

import math

import numpy as np

from ...model import Model
from ...model.forces import has_range, overlaps
from ..torus import pair_table, torus_for
from .path.channels import channels_of
from .path.hops import TICK, TICKS
from .path.symmetries import symmetries_for
from .path.walks import walks_for
from .workspace import SiteModes, Tables

_SITE_DEPTH = 12
"""What a site has forgotten changes an action by e to minus this, at most."""


def tables_for(model: Model) -> Tables:
    crystal, channels = model.crystal, channels_of(model)
    torus = bare_torus = torus_for(model, [channel.bond for channel in channels])
    site_modes = None
    if model.site_modes:
        omegas = np.array([mode.omega for mode in model.site_modes])
        table = np.array([pair_table(crystal, overlaps(model, m), 0.0) for m in model.site_modes])
        table /= omegas[:, None] ** 2
        # Summing the modes out leaves an attraction between the particles, and of each to itself.
        attraction = omegas @ table
        own = attraction[: crystal.sites**2 : crystal.sites + 1]
        torus = torus._replace(
            potential=torus.potential - 2 * attraction, site_energy=torus.site_energy - own
        )
        depth = _SITE_DEPTH + math.log1p(model.particles**2 * table.max(axis=1).sum())
        is_ranged = any(map(has_range, model.site_modes))
        site_modes = SiteModes(omegas * TICK, table, is_ranged, round(depth / omegas.min() * TICKS))
    return Tables(
        particles=model.particles,
        channels=channels,
        torus=torus,
        bare_torus=bare_torus,
        symmetries=symmetries_for(crystal, torus, channels),
        walks=walks_for(crystal, torus, channels),
        site_modes=site_modes,
    )
