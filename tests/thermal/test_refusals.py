import pytest

from bipolaron_mc import InputError
from bipolaron_mc.parameters import read_plan
from tests.thermal.common import WARM_PAIR, model_of


@pytest.mark.parametrize(
    ("model", "run", "words"),
    [
        ({"temperature": -1}, {}, "model.temperature: cannot be negative"),
        ({"temperature": 1e-5}, {}, "within the limits 0.001 t and 1000 t"),
        ({"temperature": "inf"}, {}, "within the limits"),
        ({"temperature": 31}, {}, "over the limit of 30 omega"),
        ({"temperature": "300 K"}, {}, "must say what 1 means"),
        ({"particles": 3}, {}, "one or two particles, not 3"),
        ({"phonons": {"g": 1, "omega": 1, "hopping": 0.1}}, {}, "dispersive"),
        ({}, {"sampler": "fock"}, "run.sampler: fock cannot treat a finite temperature"),
        ({}, {"tau": 20}, "run.tau: has no meaning"),
        ({"particles": 1}, {"measure": "spectrum"}, "the spectral function"),
        ({}, {"measure": "isotope"}, "the isotope effect"),
        ({}, {"precision": {"tc": "1%"}}, "cannot be a goal"),
        ({"coulomb": 1}, {"precision": {"pair_volume": "1%"}}, "cannot be a goal"),
    ],
)
def test_what_cannot_be_done_is_refused_by_name(model, run, words):
    with pytest.raises(InputError, match=words):
        read_plan({"model": WARM_PAIR | model, "run": run})


def test_no_temperature_is_the_ground_state_itself():
    cold = {key: value for key, value in WARM_PAIR.items() if key != "temperature"}
    assert model_of(cold | {"temperature": 0}) == model_of(cold)
    assert model_of(cold | {"temperature": "-0"}).fingerprint == model_of(cold).fingerprint


def test_kelvin_are_read():
    plan = read_plan({"model": {"temperature": "300 K"}, "units": {"energy": "100 meV"}})
    assert plan.points[0].parameters.model.temperature == pytest.approx(0.258520, rel=1e-5)
