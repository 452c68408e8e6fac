import pytest

from bipolaron_mc import Estimate
from tests.helpers import need
from tools import benchmark, calibrate


def test_the_baseline_builds_and_finds_the_energy_of_point_a():
    need("cc")
    timed = benchmark.time_baseline("A", seconds=2, seed=1)
    assert timed.estimates["energy"].value == pytest.approx(-9.93, abs=0.3)
    assert timed.cost("energy") == 2 * timed.estimates["energy"].error ** 2


def test_calibration_counts_converged_runs_only():
    runs = [Estimate(value, 2.0, True) for value in (1, 2, 3)] + [Estimate(99, 0.1, False)]
    assert calibrate.summarise(runs, Estimate(2 - 3**-0.5, 0.0, True)) == [
        "3/4",
        "2",
        "0.50",
        "+1.0",
    ]
