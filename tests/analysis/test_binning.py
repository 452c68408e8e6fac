import warnings

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal

from bipolaron_mc.analysis import LogBinning
from bipolaron_mc.analysis.stats.jackknife import jackknife

with warnings.catch_warnings(action="ignore"):
    import pyblock


def binned(rows, capacity=16, binning=None):
    binning = binning or LogBinning.empty(rows.shape[1], capacity)
    for row in rows:
        binning.add(row)
    return binning


def test_every_level_agrees_with_pyblock():
    series = signal.lfilter([1], [1, -0.9], np.random.default_rng(1).normal(size=5003))
    errors = binned(series[:, None], capacity=32).errors_by_level()[:, 0]
    assert errors == pytest.approx(
        [float(level.std_err) for level in pyblock.blocking.reblock(series)]
    )


@given(st.integers(1, 400))
def test_the_bins_cover_every_row_in_bounded_memory(count):
    rows = np.random.default_rng(count).random((count, 2))
    binning = binned(rows)
    sums, lengths = binning.blocks()
    assert len(sums) < 16
    assert sums == pytest.approx(np.add.reduceat(rows, np.cumsum(lengths) - lengths))
    assert lengths.sum() == count
    assert binning.row_squares() == pytest.approx((rows**2).sum(axis=0))


@given(st.integers(0, 200), st.integers(0, 200))
def test_resuming_gives_the_same_bits(first, second):
    rows = np.random.default_rng(1).random((first + second, 3))
    resumed = LogBinning.from_state(binned(rows[:first]).state(), writable=True)
    whole, parts = binned(rows).state(), binned(rows[first:], binning=resumed).state()
    assert all(np.array_equal(whole[name], parts[name]) for name in whole)


def test_the_jackknife_is_unbiased_for_unequal_groups():
    sizes, generator = np.array([1, 2, 5, 20, 3, 9]), np.random.default_rng(1)
    totals = generator.normal(size=(len(sizes), 20_000)) * np.sqrt(sizes)[:, None]
    _, errors = jackknife(
        lambda s: s[..., 1:] / s[..., :1], np.column_stack([sizes, totals]), sizes
    )
    assert np.mean(errors**2) * sizes.sum() == pytest.approx(1, abs=0.03)
