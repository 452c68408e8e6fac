"""The error bars of many exact models, judged together. `tools.pooled` does so for all of them."""

import itertools

import numpy as np
import pytest

from tests.helpers import with_studies
from tests.sweep_clock import count_sweeps_as_time
from tools import contrasts, pooled

MODELS = (
    "chain_bond_polaron",
    "chain_holstein_polaron",
    "chain_frohlich_polaron",
    "chain_attractive_hubbard",
    "honeycomb_polaron",
)
SEEDS = range(500, 504)


def test_error_bars_that_are_too_small_are_told_from_chance():
    sigmas = np.random.default_rng(1).normal(size=200)
    assert not pooled.is_too_wide(1.1 * sigmas)
    assert pooled.is_too_wide(1.6 * sigmas)


@pytest.mark.slow
@pytest.mark.parametrize("goal", with_studies(pooled.GOALS, "sweeps"))
def test_the_deviations_are_as_large_as_the_errors(goal, monkeypatch):
    count_sweeps_as_time(monkeypatch, 2048)
    runs = itertools.starmap(pooled.Run, itertools.product([goal], MODELS, SEEDS))
    found = list(map(pooled.deviations, runs))
    sigmas = [one[name] for one in found for name in ("energy", "inverse_mass") if name in one]
    assert len(sigmas) > 1.5 * len(found)
    assert pooled.rms(sigmas) > 0.6
    assert not pooled.is_too_wide(sigmas)


@pytest.mark.study
def test_no_wrong_answer_is_converged_on_crystals_with_strong_contrasts(monkeypatch, tmp_path):
    count_sweeps_as_time(monkeypatch, 2048)
    found = [contrasts.compared(number, 2, tmp_path) for number in range(300, 320)]
    assert [fault for one in found for fault in contrasts.faults(one)] == []
    assert sum(one["energy"][0].converged for one in found) >= 5
