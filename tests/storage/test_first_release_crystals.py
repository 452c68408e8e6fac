"""A run that the first release began stays on the crystal, and the momenta, that it began with."""

import json
import math
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import bipolaron_mc
from bipolaron_mc import InputError
from bipolaron_mc.campaign.differences import Comparison
from bipolaron_mc.model.crystals.zone import line_momenta
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.storage import read_record
from tests.helpers import DATA, slow
from tests.misread import RUNS, honeycomb


def copied(name, more_sweeps=0, **lattice):
    """The user's own parameters, beside the file that the first release made from them."""
    shutil.copy(DATA / f"format3-{name}.h5", "old.h5")
    model, run = RUNS[name]["model"], RUNS[name]["run"]
    return {
        "model": model | {"lattice": model["lattice"] | lattice},
        "run": run | {"sweeps": run["sweeps"] + more_sweeps},
        "output": "old.h5",
    }


def test_a_rounded_crystal_opens_as_it_was_simulated_and_says_so():
    path = DATA / "format3-rounded.h5"
    assert len(read_record(path).parameters.model.crystal.operations) == 4
    warnings = " ".join(bipolaron_mc.load(path).warnings)
    assert "taken as written" in warnings
    assert "nearly coincide" in warnings


def test_a_spectrum_keeps_the_momenta_at_which_it_was_measured():
    path = DATA / "format3-fcc.h5"
    with h5py.File(path) as file:
        measured = file["histograms/dispersion/K"][()]
    assert not np.isclose(abs(measured), math.pi).all(axis=1).any()  # It missed L.
    assert line_momenta(read_record(path).parameters.model.crystal) == pytest.approx(measured)
    assert any("model.lattice.momenta" in text for text in bipolaron_mc.load(path).warnings)


@pytest.mark.parametrize("name", ["rounded", slow("fcc")])
def test_the_unchanged_parameter_file_resumes(name, cli):
    document = copied(name, more_sweeps=4)
    before = read_record(Path("old.h5")).parameters.model
    assert bipolaron_mc.run(document).sweeps == document["run"]["sweeps"]
    assert read_record(Path("old.h5")).parameters.model == before
    Path("old.yaml").write_text(json.dumps(document))
    code, _, err = cli("report", "old.yaml")
    assert (code, "another model" in err) == (0, False)


def test_a_tolerance_that_changes_the_stored_crystal_is_refused():
    with pytest.raises(InputError, match=r"model\.lattice\.tolerance"):
        bipolaron_mc.run(copied("rounded", tolerance=0.01))


@pytest.mark.parametrize(("third", "differing"), [(1 / 3, []), (0.3333, ["lattice.tolerance"])])
def test_old_and_new_points_of_a_scan_differ_only_where_one_is_snapped(third, differing):
    def point(u, **tolerance):
        model = {"lattice": honeycomb(third) | tolerance, "U": u}
        return {"U": str(u)}, read_plan({"model": model}).points[0].parameters.plain(), "summed"

    assert Comparison([point(1, tolerance=0), point(2)]).unnamed == differing
