"""The first release chose some directions by the lattice's vectors, not by the crystal.

What it has summed along those directions cannot be turned, so such a run keeps them.
"""

from collections.abc import Mapping

import numpy as np

from ..analysis import MAIN, Measurements
from ..arrays import Floats
from ..model import Crystal
from ..model.crystals.d_wave import d_wave_form, form_along
from ..model.crystals.lattice import as_rows
from ..model.crystals.zone import symmetry_line
from ..parameters import Parameters
from ..parameters.stored_lattice import with_lattice


def with_measured_directions(
    parameters: Parameters, systems: Mapping[str, Measurements]
) -> Parameters:
    """The parameters, with the momenta and d-wave axes that a user's own lattice was run with."""
    crystal, momenta = parameters.model.crystal, systems[MAIN].axes.get("bare_momenta")
    if momenta is not None:
        corners = _corners(momenta, crystal.dimension)
        usual = np.array([momentum for _, momentum in symmetry_line(crystal)])
        if corners.shape != usual.shape or abs(corners - usual).max() > 1e-9 * abs(usual).max():
            parameters = with_lattice(parameters, momenta=as_rows(corners))
    if "sectors" in parameters.run.measure and crystal.dimension > 1:
        axes = _d_wave_axes(crystal)
        if not _are_alike(crystal, form_along(crystal, axes), d_wave_form(crystal)):
            parameters = with_lattice(parameters, d_wave_axes=as_rows(axes))
    return parameters


def _corners(momenta: Floats, dimension: int) -> Floats:
    """The line had one of these numbers of legs, and each leg had 2, 4 or 8 steps."""
    steps = len(momenta) - 1
    legs = next(n for n in {1: [1], 2: [3, 4], 3: [5, 4]}[dimension] if steps % n == 0)
    return momenta[:: steps // legs]


def _d_wave_axes(crystal: Crystal) -> Floats:
    own: Floats = np.linalg.qr(crystal.vectors.T)[0].T[:2]
    return own if form_along(crystal, own) is not None else np.eye(2, crystal.vectors.shape[1])


def _are_alike(crystal: Crystal, one: Floats | None, other: Floats | None) -> bool:
    """Whether two d waves have the same correlator, because the symmetry mixes them."""
    if one is None or other is None:
        return one is other
    rotations = np.array([operation.rotation for operation in crystal.operations])
    images = ((rotations @ form @ rotations.swapaxes(1, 2)) for form in (one, other))
    first, second = (np.einsum("gij,gkl->ijkl", x, x) / len(x) for x in images)
    return np.allclose(first, second, atol=1e-4)
