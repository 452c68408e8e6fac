"""Runs give the same answer, however their crystal is written."""

import numpy as np
import pytest

import bipolaron_mc
from bipolaron_mc.analysis import Estimate, Result
from bipolaron_mc.analysis.ground_state.quantities import QUANTITIES
from bipolaron_mc.model import Model
from bipolaron_mc.parameters.plans.search import Goal
from bipolaron_mc.search.observations import Objective, Observations
from tests.helpers import assert_agrees
from tests.misread import honeycomb
from tests.rewriting import written

RUN = {"seed": 1, "sweeps": 2000, "tau": 32}


def test_four_decimals_give_the_energy_and_the_mass_of_the_honeycomb():
    named, rounded = (
        bipolaron_mc.run({"model": {"lattice": lattice, "U": 20, "V": [-8]}, "run": RUN})
        for lattice in ("honeycomb", honeycomb(0.3333))
    )
    for name, largest_error in (("energy", 0.02), ("mass_ratio", 0.2)):
        usual = named.estimates[name]
        assert usual.error < largest_error
        assert_agrees(rounded.estimates[name], usual.value, largest_error, usual.error)
    assert any("was snapped" in warning for warning in rounded.warnings)


def test_no_physical_result_depends_on_the_unit_of_length(monkeypatch):
    # With one random stream, and a power of two between the units, the paths are the same.
    monkeypatch.setattr(Model, "fingerprint", 1)

    def estimates(length):
        model = {"lattice": written("square", unit=4 / length), "U": -8}
        units = {"energy": "100 meV", "length": f"{length} Å"}
        run = RUN | {"sweeps": 500}
        return bipolaron_mc.run({"units": units, "model": model, "run": run}).estimates

    usual = estimates(4)
    assert usual["radius_squared"].value < 1  # So the distance between neighbours sets tc_bose.
    assert usual["tc_bose"].value == pytest.approx(usual["inverse_mass"].value / 2)
    for length in (1, 16):
        for name, other in estimates(length).items():
            factor = (length / 4) ** QUANTITIES[name].dimension.length
            assert other.converged == usual[name].converged
            assert other.value * factor == pytest.approx(usual[name].value)


@pytest.mark.parametrize(("radius_squared", "tc_bose"), [(4.0, 0.25), (32.0, 0.125)])
def test_a_search_puts_the_kink_of_tc_bose_at_the_neighbours_distance(radius_squared, tc_bose):
    values = {"inverse_mass": 8.0, "radius_squared": radius_squared, "tc_bose": tc_bose}
    estimates = {name: Estimate(value, 0.01, True) for name, value in values.items()}
    parameters = {"model": {"lattice": written("square", unit=4)}}
    result = Result(parameters, "none", 1, 0, 1.0, [], estimates, {})
    objective = Objective(Goal("maximise", "tc_bose"))
    observed = Observations.of(objective, [(np.zeros(1), 1.0, result)])
    assert np.exp(objective.combined(observed.component_values.T)) == pytest.approx([tc_bose])
