"""A run that is sure of its time takes a longer path."""

import pytest

import bipolaron_mc
from bipolaron_mc.analysis.stats.convergence import BINS, SHORTEST_BIN
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.samplers import make_sampler, new_stream
from bipolaron_mc.samplers.summed.tuning.path_length import SECONDS_PER_HOP, shortest_path
from bipolaron_mc.storage import read_record
from tests.helpers import assert_agrees
from tests.sweep_clock import count_sweeps_as_time
from tools.points import POINTS, SOLVED

PAIR, EXACT = SOLVED["exact"]["model"], SOLVED["exact"]["exact"]
USUAL_LENGTH = 384


def run_with_length(monkeypatch, tmp_path, sweeps_per_second, **settings):
    count_sweeps_as_time(monkeypatch, sweeps_per_second)
    settings = {"seed": 1, "chains": 1} | settings
    result = bipolaron_mc.run({"model": PAIR, "run": settings, "output": "run.h5"})
    chains = read_record(tmp_path / "run.h5").systems["main"].chains
    return result, chains[0].state["tuning"]["length"][0]


def test_the_longer_path_gives_the_exact_values(monkeypatch, tmp_path):
    result, length = run_with_length(monkeypatch, tmp_path, 50, time=50)
    assert length > USUAL_LENGTH
    for name, largest_error in (("energy", 0.01), ("inverse_mass", 0.01), ("radius_squared", 0.01)):
        assert_agrees(result.estimates[name], EXACT[name]["value"], largest_error)


@pytest.mark.parametrize(
    "other", [{"sweeps": 8}, {"precision": {"energy": 1}}, {"chains": 8}, {"tau": USUAL_LENGTH}]
)
def test_a_chain_that_may_end_soon_or_has_a_length_keeps_its_path(monkeypatch, tmp_path, other):
    _, length = run_with_length(monkeypatch, tmp_path, 50, **{"time": 50} | other)
    assert length <= USUAL_LENGTH


@pytest.mark.slow
def test_a_longer_path_leaves_enough_sweeps_to_converge():
    """On a machine that is half as fast as the guess, over a range of times."""
    model = read_plan({"model": POINTS["B"]}).points[0].parameters.model
    lengths, autocorrelation_time = set(), 7
    for seconds in (15, 30, 60):
        chain = make_sampler("summed", model, seconds=seconds).start(new_stream(1, ()))
        while chain.warming_up:
            chain.warm_up()
        lengths.add(chain.tuning.length)
        if chain.tuning.length > shortest_path(model):
            sweeps = seconds / (2 * SECONDS_PER_HOP * len(chain.path.hops))
            assert sweeps > BINS * SHORTEST_BIN * autocorrelation_time
    assert len(lengths) > 1
