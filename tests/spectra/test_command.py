"""The command `spectrum`, and the spectra among the other features."""

import json
from pathlib import Path

import numpy as np
import pytest

import bipolaron_mc
from bipolaron_mc import InputError
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.present import plots
from bipolaron_mc.storage import read_record
from tests.helpers import DATA, PAIR, call, contents, write_parameters

POLARON = PAIR | {"particles": 1, "U": 0}
BOTH = ["spectrum", "conductivity"]


def run(output, sweeps=900, model=POLARON, more=(), **settings):
    settings = {"seed": 1, "sweeps": sweeps, "tau": 48, "measure": BOTH} | settings
    return bipolaron_mc.run({"model": model, "run": settings, "output": output, **dict(more)})


@pytest.mark.parametrize(
    ("model", "settings", "message"),
    [
        (PAIR, {"measure": ["spectrum"]}, "set model.particles to 1"),
        (POLARON, {"measure": BOTH, "sampler": "fock"}, "fock cannot measure the spectrum"),
        (
            POLARON | {"phonons": {"coupling": "holstein", "g": 1, "omega": 2, "hopping": 0.1}},
            {"measure": ["conductivity"]},
            "needs the summed sampler",
        ),
    ],
)
def test_what_cannot_be_measured_is_refused(model, settings, message):
    with pytest.raises(InputError, match=message):
        read_plan({"model": model, "run": settings})


def test_a_run_without_spectra_says_how_to_get_them(cli):
    code, _, err = cli("spectrum", DATA / "format2-summed.h5")
    assert (code, "run.measure: [conductivity]" in err) == (2, True)


@pytest.mark.slow
def test_the_json_the_table_and_the_figures(cli):
    units = {"units": {"energy": "100 meV", "length": "4 Å"}}
    result = run("a.h5", more=units)
    code, out, _ = cli("spectrum", "a.h5", "--resolution", "150 meV", "--json")
    found = json.loads(out, parse_constant=pytest.fail)
    assert (code, found["resolution"]) == (0, pytest.approx(1.5))
    spectral, sigma = found["spectral_function"], found["conductivity"]
    assert {0, np.pi / 2, np.pi} <= set(spectral["K"])
    assert min(max(spectral["nu"]), max(sigma["nu"])) >= 8
    assert np.shape(spectral["upper"]) == (len(spectral["K"]), len(spectral["nu"]))
    assert sigma["physical"]["nu"] == pytest.approx(100 * np.array(sigma["nu"]))
    assert sigma["physical"]["upper"] == pytest.approx(16 * np.array(sigma["upper"]))
    assert result.histograms["bare_green"].axes["tau"].max() >= 4

    assert "nu [meV]" in cli("spectrum", "a.h5", "--resolution", "3")[1]
    assert "f_sum_ratio" in cli("report", "a.h5")[1]
    titles = [panel.get_title() for panel in plots.run_figure(read_record(Path("a.h5"))).axes]
    default = POLARON["phonons"]["omega"] / 4
    assert {f"{name}, resolution {default}" for name in ("Best curve", "Conductivity")} <= set(
        titles
    )
    for resolution in ("0", "-1", "nan", "3 Å", "wide"):
        code, _, err = cli("spectrum", "a.h5", f"--resolution={resolution}")
        assert (code, "resolution" in err, "Traceback" in err) == (2, True, False)


@pytest.mark.slow
def test_the_export_holds_the_data_and_overwrites_nothing(cli):
    green = run("a.h5").histograms["bare_green"]
    assert cli("spectrum", "a.h5", "--export", "text")[0] == 0
    tau, value, error = np.loadtxt("text/bare_green_04.txt").T
    covariance = np.loadtxt("text/bare_green_04_covariance.txt")
    assert (tau, value) == (pytest.approx(green.axes["tau"][1:]), pytest.approx(green.value[4, 1:]))
    assert error == pytest.approx(green.error[4, 1:], rel=1e-3)
    assert np.linalg.cholesky(covariance).shape == (len(tau), len(tau))
    assert len(np.loadtxt("text/spread_rate_x.txt")) > 10
    code, _, err = cli("spectrum", "a.h5", "--export", "text")
    assert (code, "exists already" in err) == (2, True)


@pytest.mark.slow
def test_a_short_run_is_refused_and_then_resumes_and_merges(cli):
    def width(path):
        band = bipolaron_mc.spectrum(path, 2)["conductivity"]
        return np.mean(np.subtract(band["upper"], band["lower"]))

    settings = {"model": PAIR, "measure": ["conductivity"]}
    run("pieces.h5", 50, **settings)
    with pytest.raises(InputError, match="Let it run longer"):
        width("pieces.h5")
    for output in ("pieces.h5", "whole.h5"):
        run(output, 2000, **settings)
    assert contents("pieces.h5") == contents("whole.h5")
    run("other.h5", 8000, seed=2, **settings)
    assert cli("merge", "whole.h5", "other.h5", "-o", "both.h5")[0] == 0
    assert width("both.h5") < width("whole.h5")


@pytest.mark.slow
def test_a_scan_under_mpi(cli, mpirun):
    write_parameters(sweeps=1500, tau=48, measure=["conductivity"], scan={"U": [-3, -5]})
    assert call(*mpirun(2))[0] == 0
    found = json.loads(cli("spectrum", "params", "--resolution", "2", "--json")[1])
    assert [one["parameters"]["model"]["U"] for one in found] == [-3, -5]
    assert cli("spectrum", "params", "--resolution", "2", "--plot", "both.png")[0] == 0
    assert Path("both.png").read_bytes()[1:4] == b"PNG"
