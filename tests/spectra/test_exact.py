"""Spectra against diagonalisations, and against two limits that are known in closed form."""

from pathlib import Path

import numpy as np
import pytest
from scipy.stats import poisson

import bipolaron_mc
from tests.helpers import HEAVY, assert_agrees, assert_curve_agrees, with_studies
from tools.exact_spectra import row_of, smeared
from tools.spectra_coverage import SPECTRA, coverage, deviations, run_one

pytestmark = pytest.mark.slow

WIDEST = {"dispersive": (0.3, 1.2), "breathing_negative_t": (0.3, 1.9), "kagome": (0.7, 3.5)}
"""The bands of A and σ, over their peaks, for the models whose data fix them less well."""


def run(model, sweeps, *measure):
    settings = {"seed": 1, "sweeps": sweeps, "measure": measure}
    return bipolaron_mc.run({"model": model, "run": settings, "output": "run.h5"})


def assert_inside(band, exact, widest):
    """`widest` is the band's mean width over the peak."""
    lower, value, upper = (np.array(band[edge]) for edge in ("lower", "value", "upper"))
    assert np.all((lower <= value) & (value <= upper))
    assert np.all((lower - 1e-6 <= exact) & (exact <= upper + 1e-6))
    assert (upper - lower).mean() < widest * exact.max()


@pytest.mark.parametrize("name", with_studies(SPECTRA, "kagome", "holstein_polaron_strong"))
def test_the_data_agree_and_the_bands_hold(name):
    sweeps = 6000 if name == "kagome" else 3000
    result, exact = run_one(name, sweeps, 1, Path("run.h5")), SPECTRA[name]["exact"]
    assert_agrees(result.estimates["f_sum_ratio"], 1, 0.01)
    if known := exact.get("inverse_mass"):
        factor = SPECTRA[name]["model"]["particles"] ** 2
        drude, error = factor * known["value"], factor * known["error"]
        assert_agrees(result.estimates["drude_weight"], drude, 0.02 * drude, error)
    for histogram, largest_error in {
        "bare_green": 0.003,
        "dispersion": 0.1,
        "residue": 0.3,
    }.items():
        if histogram in exact:
            sigmas, errors = deviations(name, result, histogram)
            assert np.nanmax(abs(sigmas)) < 4
            assert np.nanmax(errors) < largest_error

    spectra = bipolaron_mc.spectrum("run.h5", resolution=1)
    assert spectra["warnings"] == []
    for curve, widest in zip(
        ("spectral_function", "conductivity"), WIDEST.get(name, (0.3, 0.8)), strict=True
    ):
        if curve in exact:
            found = coverage(name, spectra, curve)
            assert found.is_inside.all()
            assert found.width < widest


def test_the_band_and_its_residue_are_resolved_halfway_across_the_zone():
    result = run_one("holstein_polaron", 3000, 1, Path("run.h5"))
    for histogram in ("dispersion", "residue"):
        sigmas, errors = deviations("holstein_polaron", result, histogram)
        assert abs(sigmas[1]) < 4
        assert 0 < errors[1] < 0.02
        assert np.isnan(sigmas[2])


def test_the_solver_reproduces_an_independent_table():
    known = SPECTRA["holstein_polaron"]
    found = row_of(known["model"], 10)
    assert found["exact"]["conductivity"]["value"] == pytest.approx(
        known["exact"]["conductivity"]["value"], abs=2e-3
    )
    assert np.array(found["exact"]["bare_green"]["value"]) == pytest.approx(
        np.array(known["exact"]["bare_green"]["value"]), abs=2e-4
    )


def test_a_free_particle_with_two_bands():
    """The ladder's bands are -2 cos K -+ t_y, and the current across it joins them."""
    rung = 0.7
    model = {"lattice": "ladder", "particles": 1, "t": {"x": 1, "y": rung}}
    result = run(model, 8000, "spectrum", "conductivity")
    green = result.histograms["bare_green"]
    poles = np.add.outer(2 - 2 * np.cos(green.axes["K"][:, 0]), [0, 2 * rung])
    exact = np.exp(-poles[..., None] * green.axes["tau"]).sum(axis=1)
    assert_curve_agrees(green.value, green.error, exact, 0.004, 1e-5)
    band = result.histograms["dispersion"]
    known = np.isfinite(band.value)
    assert band.axes["K"][known, 0].max() > np.pi / 2
    lowest = 2 - 2 * np.cos(band.axes["K"][known, 0])
    assert_curve_agrees(band.value[known], band.error[known], lowest, 0.5)

    spectra = bipolaron_mc.spectrum("run.h5", resolution=1)
    found, sigma = spectra["spectral_function"], spectra["conductivity"]
    curves = np.array([smeared(row, np.ones(2), found["nu"], 1) for row in poles])
    assert_inside(found, curves, 0.1)
    across = smeared(np.array([2 * rung]), np.array([np.pi / 2 * rung]), sigma["nu"], 1)
    assert_inside(sigma["y"], across, 0.1)
    assert max(sigma["x"]["lower"]) == 0
    assert max(sigma["x"]["upper"]) < 0.1 * across.max()


def test_the_atomic_limit_is_a_poisson_ladder():
    phonons, omega, t = 0.8, 1, 0.025
    mode = {"coupling": "holstein", "g": omega * phonons**0.5, "omega": omega}
    result = run({"lattice": "chain", "particles": 1, "t": t, "phonons": mode}, 3000, "spectrum")
    green, rungs = result.histograms["bare_green"], np.arange(20)
    # At K = π/2 the hopping drops out in first order, and only the ground state lies lower.
    middle, shift = len(green.value) // 2, -2 * t * np.exp(-phonons)
    poles, weights = omega * rungs - shift, poisson.pmf(rungs, phonons)
    early = green.axes["tau"] <= 4
    exact = np.exp(-np.outer(green.axes["tau"][early], poles)) @ weights
    assert_curve_agrees(green.value[middle, early], green.error[middle, early], exact, 0.001, t**2)
    residue = result.histograms["residue"]
    assert_curve_agrees(residue.value[[middle]], residue.error[middle], weights[0], 0.01, t**2)

    found = bipolaron_mc.spectrum("run.h5", resolution=omega / 4)["spectral_function"]
    lower, upper = (np.array(found[edge][middle]) for edge in ("lower", "upper"))
    ladder = smeared(poles, weights, found["nu"], omega / 4)
    assert np.all((lower - 0.01 <= ladder) & (ladder <= upper + 0.01))
    first, gap, second = (abs(np.array(found["nu"]) - x).argmin() for x in (0, omega / 2, omega))
    assert min(lower[first], lower[second]) > upper[gap]


def test_a_residue_that_rests_on_rare_paths_is_withheld():
    row = HEAVY["chain_holstein_polaron_heaviest"]
    result = run(row["model"], 200, "spectrum")
    weight = result.estimates["phonon_free_weight"]
    assert weight.value + 4 * weight.error < row["exact"]["phonon_free_weight"]["value"]
    assert "paths too rare" in weight.reason
    assert np.isnan(result.histograms["residue"].value[0])
