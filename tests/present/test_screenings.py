"""The screening of `coulomb` and that of a `frohlich` mode never share a column."""

from dataclasses import replace

import pytest

import bipolaron_mc
from bipolaron_mc.campaign.folder import values_in_name
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.present.reports import Report
from bipolaron_mc.search.result import SearchResult
from tests.helpers import DATA

MODE = {"coupling": "frohlich", "g": 0.5, "omega": 1, "screening": 2}


def rows_of(scan, **model):
    """As a folder gives them. The estimates play no part, so they are borrowed."""
    stored = bipolaron_mc.load(DATA / "format2-summed.h5")
    model = {"lattice": "chain", "screening": 3, "phonons": MODE} | model
    points = read_plan({"model": model, "scan": scan, "output": "scan"}).points
    return [
        (values_in_name(p.output, []), replace(stored, parameters=p.plain()))
        for p in (point.parameters for point in points)
    ]


def column(report, name):
    return [float(record[name]) for record in report.records()]


@pytest.mark.parametrize(
    ("key", "model", "of_model", "of_mode"),
    [
        ("model.screening", {"coulomb": 1}, [2, 5], [2, 2]),
        ("model.screening", {}, [2, 5], [2, 2]),
        ("phonons.screening", {"coulomb": 1}, [3, 3], [2, 5]),
        ("screening", {"screening": 2}, [2, 2], [2, 5]),
    ],
)
def test_a_scan_is_labelled_with_its_own_values(key, model, of_model, of_mode):
    report = Report(rows_of({key: [2, 5]}, **model), is_scan=True)
    assert (column(report, "model.screening"), column(report, "screening")) == (of_model, of_mode)
    lines = report.sheet().as_text().splitlines()
    assert [line.split()[0] for line in lines[:1] + lines[2:4]] == [key, "2", "5"]


def test_the_plot_of_a_scan_of_both():
    rows = rows_of({"model.screening": [1, 4, 5], "phonons.screening": [2, 3]}, coulomb=1)
    axes = Report(rows, is_scan=True).figure().axes[0]
    assert axes.get_xlabel().startswith("model.screening")
    assert axes.lines[0].get_xdata().tolist() == [1, 4, 5]
    assert "phonons.screening = 3" in axes.get_legend_handles_labels()[1]


def test_a_scan_of_searches():
    search = {"minimise": "energy", "over": {"U": [0, 1]}, "time": 1}
    blank = dict.fromkeys(SearchResult.__dataclass_fields__) | {
        "at": {},
        "warnings": [],
        "points": [],
    }
    rows = []
    for name, run in rows_of({"model.screening": [1, 5]}, coulomb=1):
        known = {"search": search, "parameters": run.parameters, "value": run.estimates["energy"]}
        rows.append((name, SearchResult(**blank | known | {"best": run})))
    report = Report(rows, is_scan=True)
    assert (column(report, "model.screening"), column(report, "screening")) == ([1, 5], [2, 2])


def test_two_axes_cannot_have_one_name():
    with pytest.raises(bipolaron_mc.InputError, match=r"phonons\.screening"):
        rows_of({"model.screening": [1], "screening": [2]})
