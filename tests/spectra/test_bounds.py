"""The convex programme, on data that are made from known spectra."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from bipolaron_mc.analysis.continuation.bands import Smearing
from bipolaron_mc.analysis.continuation.basis import Basis
from bipolaron_mc.analysis.continuation.data import Correlated
from bipolaron_mc.analysis.continuation.fit import Fit, least_squares
from bipolaron_mc.analysis.continuation.programme import ConeProgramme
from tools.exact_spectra import smeared

TIMES, BINS = np.append(0, np.geomspace(0.05, 8, 16)), 256


def kernel(nu):
    return np.exp(-np.outer(nu, TIMES))


def bounded(poles, weights, resolution, noise=1e-5, distortion=0.0):
    """The band, the true curve, and whether any positive spectrum fits."""
    steps = np.random.default_rng(1).normal(size=(BINS, len(TIMES))) * noise
    samples = weights @ kernel(poles) + distortion + np.sqrt(BINS) * steps.cumsum(axis=1)
    mean = samples.mean(axis=0)
    data = Correlated(mean, (samples - mean) / np.sqrt(BINS * (BINS - 1)))
    smearing = Smearing.over(0, 5, resolution, 1)
    basis = Basis.between(0, 400, TIMES[-1], *smearing.knots)
    columns, envelope = basis.of(kernel), np.ones(len(basis.knots))
    programme = ConeProgramme(Fit.of(data, np.full(len(TIMES), 3e-6), columns), columns, envelope)
    band = smearing.band(programme, basis, basis.widths / (1 + basis.knots**2))
    return band, smeared(poles, weights, smearing.nu, resolution), programme.is_consistent


@settings(max_examples=10)
@given(
    st.lists(st.tuples(st.floats(0, 6), st.floats(0.05, 1)), min_size=1, max_size=5),
    st.sampled_from([0.3, 1.0]),
)
def test_any_peaks_lie_within_their_band(peaks, resolution):
    poles, weights = np.transpose(peaks)
    band, truth, is_consistent = bounded(poles, weights / weights.sum(), resolution)
    assert is_consistent
    assert np.all((band.lower - 1e-9 <= truth) & (truth <= band.upper + 1e-9))
    assert np.all((band.lower <= band.value) & (band.value <= band.upper))


def test_more_noise_or_a_finer_resolution_widens_the_band_and_adds_no_peak():
    poles = np.linspace(0.01, 6, 300)
    weights = np.exp(-((poles - 2.5) ** 2) / 2) / 125

    def width(*arguments):
        band = bounded(poles, weights, *arguments)[0]
        return np.mean(band.upper - band.lower)

    assert width(1, 1e-5) < 0.5 * min(width(1, 1e-3), width(0.3, 1e-5))
    assert width(1, 1e-5) < 0.03
    band = bounded(poles, weights, 0.1)[0]
    slopes = np.sign(np.diff(band.value[band.value > 0.05 * band.value.max()]))
    assert np.count_nonzero(np.diff(slopes)) == 1


def test_data_that_no_positive_spectrum_gives_are_noticed():
    distortion = -0.1 * np.exp(-3 * TIMES)
    assert not bounded(np.array([1.0]), np.array([1.0]), 1, distortion=distortion)[2]


def test_a_column_that_has_underflowed_gets_no_weight():
    weights, misfit = least_squares(np.array([[2.0, 0, 1e-200], [0, 0, 0]]), np.array([4.0, 1]))
    assert (weights.tolist(), misfit) == ([2, 0, 0], 1)
