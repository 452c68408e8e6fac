"""A new kind of calculation is one record, and one entry in the list."""

import pytest

import bipolaron_mc
from bipolaron_mc.analysis import MAIN, calculations
from bipolaron_mc.analysis.calculation import Calculation, Findings, Quantity, Refusal, Simulation
from bipolaron_mc.analysis.result import Estimate
from bipolaron_mc.model.dimensions import ENERGY
from tests.helpers import PAIR


def read(request, systems):
    sweeps = {name: Estimate(system.sweeps, 1.0, True) for name, system in systems.items()}
    return Findings({"own_sweeps": sweeps[MAIN], "twin_sweeps": sweeps["twin"]})


COUNTING = Calculation(
    name="counting",
    applies_to=lambda model: model.U < -2,
    simulations=lambda request: dict.fromkeys((MAIN, "twin"), Simulation(request.model, ())),
    read=read,
    quantities={name: Quantity("a count", ENERGY) for name in ("own_sweeps", "twin_sweeps")},
    headline=("own_sweeps",),
    verdict=lambda model, result, say: [f"It made {say.estimate('own_sweeps')}."],
    refusal=lambda request: Refusal(("run", "tau"), "not for counting") if request.tau else None,
)


@pytest.fixture(autouse=True)
def registered():
    calculations.CALCULATIONS.insert(0, COUNTING)
    yield
    calculations.CALCULATIONS.remove(COUNTING)


def test_it_runs_is_stored_reported_and_plotted(cli):
    plan = {"model": PAIR, "run": {"seed": 1, "sweeps": 10, "chains": 1}, "output": "scan"}
    first, _ = bipolaron_mc.run(plan | {"scan": {"U": [-3, -4]}})
    assert (first.calculation, first.estimates["own_sweeps"].value) == ("counting", 10)
    assert "own_sweeps" in cli("report", "scan")[1]
    assert cli("plot", "scan")[0] == 0
    bipolaron_mc.run(plan | {"output": "one.h5"})
    assert cli("report", "one.h5")[1].startswith("It made 10.0(1.0) t.")
    assert cli("plot", "one.h5")[0] == 0


def test_it_refuses_for_itself():
    with pytest.raises(bipolaron_mc.InputError, match="tau: not for counting"):
        bipolaron_mc.run({"model": PAIR, "run": {"tau": 50}})
