import math

import pytest

import bipolaron_mc
from bipolaron_mc import Estimate
from bipolaron_mc.analysis.ground_state.isotope import isotope_exponents
from bipolaron_mc.analysis.reasons import Cause, Reason
from bipolaron_mc.analysis.result import withheld
from bipolaron_mc.parameters import read_plan
from tests.helpers import PAIR, assert_agrees, contents
from tools.exact_diagonalisation import Diagonalisation

RUN = {"seed": 1, "measure": ["isotope"]}


def test_heavier_ions_keep_their_springs_and_forces():
    modes = [
        {"g": {"x": 1}, "omega": 2, "hopping": 0.1},
        {"coupling": "holstein", "g": 3, "omega": 4},
    ]
    file = {"model": {"phonons": modes}, "run": RUN | {"isotope_step": math.log(2)}}
    simulations = read_plan(file).points[0].parameters.simulations
    models = {name: simulation.model for name, simulation in simulations.items()}
    for name, mass in (("lighter", 0.5), ("heavier", 2)):
        for old, new in zip(models["main"].phonons, models[name].phonons, strict=True):
            assert (new.omega**2, new.hopping**2) == pytest.approx(
                (old.omega**2 / mass, old.hopping**2 / mass)
            )
            assert new.largest_g**2 / new.omega == pytest.approx(old.largest_g**2 / old.omega)


def exponent(log_tc, error, step=0.2, lighter=None):
    tc = (math.exp(log_tc(x)) for x in (-step, 0, step))
    systems = [{"tc": Estimate(value, error * value, True)} for value in tc]
    return isotope_exponents(lighter or systems[0], *systems[1:], step)["isotope_exponent"]


def test_bcs_has_one_half():
    found = exponent(lambda x: -x / 2, 0.002)
    assert (found.value, found.error) == pytest.approx((0.5, 0.002 * math.sqrt(2) / 0.4))
    assert found.converged


@pytest.mark.parametrize("rate", [0.5, 1])
@pytest.mark.parametrize("error", [1e-5, 1e-4, 1e-3, 1e-2])
def test_a_bias_is_below_the_error_or_flagged(rate, error):
    found = exponent(lambda x: -2 * math.exp(rate * x), error)
    bias = abs(found.value - 2 * rate)
    if found.converged:
        assert bias < found.error / 2
    else:  # The estimate of the bias is cautious, by up to a factor of two.
        assert (bias > found.error / 4, "isotope_step: 0.1" in found.reason) == (True, True)


def test_a_withheld_neighbour_withholds_the_exponent():
    found = exponent(
        lambda x: x, 0.01, lighter={"tc": withheld(Reason(Cause.SHORT_RUN, "no luck"))}
    )
    assert (found.value, found.reason) == (None, "with lighter ions, no luck")


@pytest.mark.slow
def test_the_further_systems_resume_and_merge_and_leave_the_rest_alone(cli):
    def run(output, sweeps, **more):
        run = RUN | {"tau": 32, "sweeps": sweeps} | more
        return bipolaron_mc.run({"model": PAIR, "run": run, "output": output}).estimates

    run("a.h5", 50)
    resumed, plain = run("a.h5", 100), run(None, 100, measure=[])
    run("b.h5", 100)
    assert contents("a.h5") == contents("b.h5")
    assert {name: resumed[name] for name in plain} == plain
    assert resumed.keys() - plain.keys() == {"isotope_exponent", "mass_isotope_exponent"}
    run("c.h5", 100, seed=2)
    assert "mass_isotope_exponent" in cli("merge", "a.h5", "c.h5", "-o", "d.h5")[1]
    with pytest.raises(bipolaron_mc.InputError, match=r"isotope_step is 0\.2, not 0\.1"):
        run("a.h5", 200, isotope_step=0.1)


def test_a_goal_needs_the_switch():
    with pytest.raises(bipolaron_mc.InputError, match=r"needs measure: \[isotope\]"):
        read_plan({"model": PAIR, "run": {"precision": {"isotope_exponent": 0.1}}})


@pytest.mark.slow
def test_without_phonons_there_is_no_effect():
    model = {"lattice": "chain", "U": -4}
    estimates = bipolaron_mc.run({"model": model, "run": RUN | {"sweeps": 300}}).estimates
    assert estimates["isotope_exponent"] == Estimate(0, 0, True)


@pytest.mark.study
def test_a_pairs_exponent_is_the_exact_one():
    model = {"lattice": "chain", "U": 1, "phonons": {"coupling": "holstein", "g": 1.2, "omega": 1}}
    estimates = bipolaron_mc.run({"model": model, "run": RUN | {"sweeps": 12_000}}).estimates
    assert_agrees(estimates["isotope_exponent"], 0.534, 0.03, exact_error=0.001)


@pytest.mark.slow
def test_a_polarons_exponent_is_the_diagonalised_one():
    def model(log_mass):
        mode = {"coupling": "holstein", "g": 1.5 * math.exp(-log_mass / 4)}
        return {
            "lattice": "chain",
            "particles": 1,
            "phonons": [mode | {"omega": math.exp(-log_mass / 2)}],
        }

    lighter, heavier = (Diagonalisation(model(x), 14).inverse_mass() for x in (-0.01, 0.01))
    estimates = bipolaron_mc.run({"model": model(0), "run": RUN | {"sweeps": 6000}}).estimates
    assert "isotope_exponent" not in estimates
    assert_agrees(estimates["mass_isotope_exponent"], math.log(lighter / heavier) / 0.02, 0.04)
