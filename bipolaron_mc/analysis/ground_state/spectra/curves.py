"""A(K, nu) and σ(nu) with their bands, in the user's units."""

from collections.abc import Callable, Mapping

import numpy as np
from scipy.special import exprel

from ....arrays import Floats
from ....model.momenta import true_momenta
from ....model.moments import energy_moments, spectral_width
from ...calculation import Request
from ...continuation.bands import Band, Smearing, widest_range
from ...continuation.basis import Basis, Function
from ...continuation.data import FEWEST_BINS, Correlated, independent_bins
from ...continuation.fit import Fit, thinned_times
from ...continuation.programme import ConeProgramme
from ...continuation.spectra import (
    Conductivity,
    Spectra,
    SpectralFunction,
    none_measured,
    too_few_bins,
)
from ...result import Estimate
from ...stats.measurements import Measurements
from ...stats.statistics import FEWEST_SWEEPS
from ..basins.lowest import ground_state
from ..excitations import lowest_phonon
from ..quantities import SPECTRA
from ..readers.summed import SLOW_COLUMNS
from ..system import System
from .green import Green
from .spread import spread_rates

_REACH = 8.0
"""The frequencies reach at least this far."""
_WIDTHS_TO_SIDEBAND = 4
_SLOWEST_PHASE = 4.0
"""Absorption at nu below this / the longest lag cannot be told from the Drude peak."""
_HIGHEST_PHASE = 300.0
"""Absorption at nu above this / the shortest lag shows in nothing but the f-sum."""
_SPREAD_FLOOR = 1e-7
_FAINT = 1e-5
_BEHIND_BANDS = ("energy", "phonon_number", "f_sum_ratio")
_INCONSISTENT = "no positive spectrum fits the data{}, so the band may not hold; run longer"


def system_with_spectra(request: Request, measurements: Measurements) -> System:
    """Refuses a run that has no spectra to give."""
    if not any(name in request.measure for name in SPECTRA):
        raise none_measured(SPECTRA if request.model.particles == 1 else SPECTRA[1:])
    if measurements.sweeps >= FEWEST_SWEEPS:
        system = ground_state(measurements, request.model.in_units_of_t(), "summed")
        if len(independent_bins(system.statistics, SLOW_COLUMNS)) >= FEWEST_BINS:
            return system
    raise too_few_bins(measurements.sweeps)


def spectra_of(
    system: System,
    request: Request,
    estimates: Mapping[str, Estimate],
    resolution: float | None = None,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Spectra:
    """By default the resolution parts the first phonon sideband from the pole.

    `on_progress` is told the share that is done.
    """
    t, measured = request.model.energy_unit, request.measure
    coarsest = max(1, spectral_width(system.model) // 16)
    default = t * min(coarsest, lowest_phonon(system) / _WIDTHS_TO_SIDEBAND)
    spectra = Spectra(resolution or default, may_be_cropped=resolution is None)
    share = 0.9 if "conductivity" in measured else 1.0
    on_progress(0.0)
    if "spectrum" in measured:
        spectra.spectral_function = _spectral_function(
            system, t, spectra, lambda done: on_progress(share * done)
        )
    if "conductivity" in measured:
        spectra.conductivity = _conductivity(system, t, spectra)
    spectra.doubt_bands(estimates[name].reason for name in _BEHIND_BANDS if name in estimates)
    return spectra


def _smearing(spectra: Spectra, t: float, low: float, high: float, points: int) -> Smearing:
    """The grid has only so many points. By default the range gives way, and not the resolution."""
    resolution, high = spectra.resolution / t, max(high, _REACH)
    if spectra.may_be_cropped and high > (finest := low + widest_range(resolution)):
        high, spectra.is_cropped = finest, True
    return Smearing.over(low, high, resolution, points)


def _spectral_function(
    system: System, t: float, spectra: Spectra, on_progress: Callable[[float], None]
) -> SpectralFunction | None:
    green, resolution = Green.of(system), spectra.resolution / t
    if not green.can_be_fitted:
        spectra.warnings.append(
            "A(K, nu) is withheld, as a site was never free of phonons; run longer"
        )
        return None
    total, mean, square = energy_moments(system.model, green.momenta).T[:3]
    spread = np.sqrt(np.maximum(square / total - (mean / total) ** 2, 0))
    top = (mean / total + 3 * spread).max() - green.energy.value + 2 * resolution
    smearing = _smearing(spectra, t, -3 * resolution, top, 2)
    _, firsts, places = np.unique(green.momenta, axis=0, return_index=True, return_inverse=True)
    bands, doubtful = [], 0
    for index in firsts:
        green_data = green.at(index)
        basis = green_data.basis(0.0, *smearing.knots)
        envelope = green_data.envelope(basis.knots)
        programme = ConeProgramme(green_data.fit, basis.of(green_data.kernel), envelope)
        bands.append(smearing.band(programme, basis, basis.widths * envelope))
        doubtful += not programme.is_consistent
        on_progress(len(bands) / len(firsts))
    if doubtful:
        spectra.warnings.append(_INCONSISTENT.format(f" at {doubtful} of the momenta"))
    curves = np.array(bands)[places.ravel()].swapaxes(0, 1) / t
    return SpectralFunction(
        true_momenta(system.model, green.momenta), t * smearing.nu, Band(*curves)
    )


def _conductivity(system: System, t: float, spectra: Spectra) -> Conductivity:
    model, axes, resolution = (
        system.model,
        system.statistics.measurements.axes,
        spectra.resolution / t,
    )
    lags, kinds, width = axes["spread_lags"], axes["spread_kinds"], spectral_width(model)
    sizes = abs(model.on_site_interactions)
    breaking = sizes[sizes < 4 * width].max(initial=0) * (model.particles > 1)
    smearing = _smearing(spectra, t, 0, width + breaking + 2 * resolution, 4)
    rates = Correlated.of(spread_rates(system), independent_bins(system.statistics, SLOW_COLUMNS))
    lowest, onset = _SLOWEST_PHASE / lags[-1], min(lowest_phonon(system), width / 2)

    def shape(nu: Floats) -> Floats:
        return 1 / ((1 + (onset / nu) ** 4) * (1 + (nu / width) ** 4))

    def band(data: Correlated) -> Band:
        found, problem = _absorption(data, lags, lowest, shape, smearing)
        if problem and problem not in spectra.warnings:
            spectra.warnings.append(problem)
        return found

    by_kind = [band(rates[kind]) for kind in range(kinds.max() + 1)]
    infinite = kinds[model.crystal.axes]
    mean = by_kind[infinite[0]]
    if np.ptp(infinite):
        data = rates[infinite]
        mean = band(Correlated(data.value.mean(axis=0), data.deviations.mean(axis=1)))
    by_axis = {name: by_kind[kind] for name, kind in zip("xyz", kinds, strict=False)}
    return Conductivity(t * smearing.nu, mean, by_axis, t * lowest)


def _absorption(
    rates: Correlated, lags: Floats, lowest: float, shape: Function, smearing: Smearing
) -> tuple[Band, str | None]:
    """The weights are those of D δ(nu) + (2/π) σ(nu), whose sum is the rate at no lag.

    Where the data say nothing, the best curve follows `shape`, with the least weight they allow.
    """
    total = rates.value[0]
    if total == 0:  # No hop has a part along this axis.
        return Band(*np.zeros((3, len(smearing.nu)))), None
    kept = thinned_times(lags, rates.bins)

    def kernel(nu: Floats) -> Floats:
        return exprel(-np.outer(nu, lags[kept]))

    drude = Basis(np.linspace(0, lowest, 16)).of(kernel)
    basis = Basis.between(lowest, _HIGHEST_PHASE / lags[1], lags[-1], *smearing.knots)
    columns = np.hstack([drude, basis.of(kernel)])
    fit = Fit.of(rates[kept], np.full(len(kept), _SPREAD_FLOOR * total), total * columns)
    programme = ConeProgramme(fit, columns, np.full(columns.shape[1], total))
    slow, prior = np.full(drude.shape[1], _FAINT * total), basis.widths * shape(basis.knots)
    absorbed = programme.least(np.append(0 * slow, np.ones(len(prior)))) + _FAINT * total
    slow[0] += total - absorbed
    band = smearing.band(programme, basis, np.append(slow, absorbed * prior / prior.sum()))
    sharp = np.delete(columns, slice(1, drude.shape[1]), axis=1)
    problem = None
    if not programme.is_consistent:
        problem = _INCONSISTENT.format(" of σ")
    elif fit.misfit(sharp) > fit.misfit(columns) + fit.four_sigmas():
        problem = "σ lacks some absorption that is too slow to be told from the Drude peak"
    return Band(*np.pi / 2 * np.array(band)), problem
