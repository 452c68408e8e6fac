import json
import math

import numpy as np
import pytest
from scipy.special import exprel, iv

from tests.helpers import assert_curve_agrees
from tests.thermal.common import ISOLATED, WARM_PAIR, run
from tools.exact_thermal import Dimer, harmonic

pytestmark = pytest.mark.slow

MEASURE = ["conductivity"]


def gaussian(nu, width):
    return np.exp(-((nu / width) ** 2) / 2) / (width * math.sqrt(2 * math.pi))


def test_a_free_particle_has_a_narrow_peak_and_is_flagged():
    model = {"lattice": "chain", "particles": 1, "temperature": 1}
    units = {"energy": "100 meV", "length": "4 Å"}
    found = run(model, 4000, measure=MEASURE, units=units).estimates["mobility"]
    drude = 2 * iv(1, 2) / iv(0, 2)
    assert found.lower_bound <= math.pi * drude * gaussian(0, 1) <= found.upper_bound
    assert found.lower_bound > 0.6 * found.upper_bound
    assert not found.converged
    assert "narrower Drude peak" in found.reason
    assert found.physical.unit == "cm^2/Vs"
    assert found.physical.value == pytest.approx(found.value * 16 * 0.151927, rel=1e-5)


def test_a_small_polaron_hops_as_in_second_order():
    g, omega, temperature = 6, 3, 3
    mode = {"coupling": "holstein", "g": g, "omega": omega}
    model = {"lattice": "chain", "particles": 1, "temperature": temperature, "phonons": mode}
    result = run(model, 30000, measure=MEASURE)
    found, rates = result.estimates["mobility"], result.histograms["spread_rate"]
    half, n, cloud = omega / temperature / 2, np.arange(-30, 31), 2 * (g / omega) ** 2
    lines = iv(n, cloud / math.sinh(half)) * np.sinc(1j * n * half / np.pi).real
    lines *= 2 * np.pi / temperature * math.exp(-cloud / math.tanh(half))
    exact = lines @ gaussian(n * omega, temperature)
    assert found.lower_bound <= exact <= found.upper_bound
    # The bounds are wide, so the data behind them are compared too. The next order adds 2% or so.
    nu, tau = abs(n[:, None]) * omega, rates.axes["tau"]
    kernel = exprel(-nu * tau) * exprel(-nu * (1 / temperature - tau)) / exprel(-nu / temperature)
    data = lines @ kernel / np.pi
    assert_curve_agrees(rates.value[0], rates.error[0], data, 0.02 * data, 0.01 * data)
    assert "smeared" in (found.reason or found.caveat)


def test_a_dimer_absorbs_within_the_bounds(cli):
    own, x = harmonic(1.0, 20)
    mode = {"coupling": "holstein", "g": 1, "omega": 1}
    model = ISOLATED | {"particles": 1, "temperature": 0.5, "phonons": mode}
    run(model, 30000, measure=MEASURE, output="a.h5")
    found = json.loads(cli("spectrum", "a.h5", "--json", "--resolution", "1")[1])["conductivity"]
    nu, lower, upper = (np.array(found[key]) for key in ("nu", "lower", "upper"))
    exact = Dimer(False, own, x, 2.0).conductivity(nu, 1.0)
    assert nu[0] == 0
    assert np.all((lower <= exact + 1e-9) & (exact <= upper + 1e-9))
    assert lower[exact.argmax()] > 0.5 * exact.max()
    assert cli("spectrum", "a.h5", "--plot", "a.png", "--export", "data")[0] == 0
    assert "from nu = 0" in cli("spectrum", "a.h5")[1]


def test_a_pair_has_a_mobility_only_well_below_its_binding():
    warm = run(WARM_PAIR | {"temperature": 2}, 1500, measure=MEASURE).estimates["mobility"]
    assert "broken pairs" in warm.reason
    cold = run(WARM_PAIR | {"U": -6}, 1500, measure=MEASURE).estimates["mobility"]
    assert "broken pairs" not in (cold.reason or "")
    assert cold.lower_bound <= cold.value <= cold.upper_bound
