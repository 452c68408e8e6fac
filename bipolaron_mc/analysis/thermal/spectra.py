"""σ(nu) with its band at a finite temperature, in the user's units."""

from collections.abc import Callable, Mapping

import numpy as np

from ...errors import InputError
from ...model.moments import spectral_width
from ..calculation import Request
from ..continuation.bands import Band, Smearing
from ..continuation.data import FEWEST_BINS
from ..continuation.spectra import Conductivity, Spectra, none_measured, too_few_bins
from ..result import Estimate
from ..stats.measurements import Measurements
from ..stats.statistics import FEWEST_SWEEPS
from .conductivity import INCONSISTENT, NOT_BOUND, Absorption, Spread
from .findings import statistics_of


def spread_of(request: Request, measurements: Measurements) -> Spread:
    """Refuses a run that has no conductivity to give."""
    if "conductivity" not in request.measure:
        raise none_measured(["conductivity"])
    if measurements.sweeps >= FEWEST_SWEEPS:
        spread = Spread(*statistics_of(measurements, request.model.in_units_of_t()))
        if spread.bins.total["loops"] == 0:
            raise InputError("the pair's σ is taken on exchanged paths, and it has had none.")
        if len(spread.bins) >= FEWEST_BINS:
            return spread
    raise too_few_bins(measurements.sweeps)


def spectra_of(
    spread: Spread,
    request: Request,
    estimates: Mapping[str, Estimate],
    resolution: float | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Spectra:
    """The resolution is by default T, but at least half of t."""
    model, t = spread.means.model, request.model.energy_unit
    width = spectral_width(model)
    spectra = Spectra(resolution or t * max(model.temperature, 0.5, width // 16))
    breaking = abs(model.potential(np.zeros(1))).max() if model.particles > 1 else 0
    top = width + (breaking if breaking < 4 * width else 0) + 2 * spectra.resolution / t
    grid = Smearing.over(0, top, spectra.resolution / t, 4)
    smearing = Smearing(grid.resolution, grid.nu, is_even=True)

    groups = [tuple(spread.alike(axis)) for axis in range(len(spread.kinds))]
    bands: dict[tuple[int, ...], Band] = {}
    distinct = dict.fromkeys([*groups, infinite := tuple(model.crystal.axes)])
    for done, axes in enumerate(distinct):
        on_progress(done / len(distinct))
        absorption = Absorption(spread, list(axes), smearing)
        bands[axes] = absorption.band()
        if not absorption.is_consistent and INCONSISTENT not in spectra.warnings:
            spectra.warnings.append(INCONSISTENT)
    by_axis = {name: bands[axes] for name, axes in zip("xyz", groups, strict=False)}
    spectra.conductivity = Conductivity(t * smearing.nu, bands[infinite], by_axis, 0.0)

    unbound = NOT_BOUND if estimates["mobility"].reason == NOT_BOUND else None
    spectra.doubt_bands([estimates["inverse_mass"].reason, unbound])
    return spectra
