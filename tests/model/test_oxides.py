"""Breathing modes, negative tails and U by site: their tables, symmetry, bounds and refusals."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

import bipolaron_mc
from bipolaron_mc import InputError
from bipolaron_mc.model.basins.survey import survey_of
from bipolaron_mc.model.forces import overlaps
from bipolaron_mc.model.moments import energy_moments
from bipolaron_mc.parameters import from_plain, read_plan
from tests.crystals import free_crystals, model_of
from tests.helpers import assert_agrees
from tools.exact_spectra import Solved

BREATHING = {"coupling": "breathing", "g": 1, "omega": 2}
SIGNED = {"coupling": "holstein", "g": 1, "omega": 2, "tail": [-0.4]}


def row_of_overlaps(mode):
    model = model_of({"lattice": "chain", "phonons": mode})
    table = overlaps(model, model.phonons[0])[0, 0]
    return table[len(table) // 2 :][:4]


def test_the_overlaps_on_a_chain():
    assert row_of_overlaps(BREATHING) == pytest.approx([2, -1, 0, 0])
    assert row_of_overlaps(SIGNED) == pytest.approx([1.32, -0.8, 0.16, 0])


@settings(max_examples=8)
@given(free_crystals(most_dimensions=2))
def test_the_overlaps_give_the_moments_of_explicit_oscillators(block):
    g = {kind: 0.5 + 0.2 * number for number, kind in enumerate(block["t"]) if block["t"][kind]}
    model = model_of(block | {"particles": 1, "phonons": [BREATHING | {"g": g}, SIGNED]})
    momentum = 0.4 * model.crystal.vectors.sum(axis=0)
    matrix, sites = Solved(model, 1).hamiltonian(momentum).toarray(), model.crystal.sites
    exact = [np.linalg.matrix_power(matrix, n)[:sites, :sites].trace().real for n in range(4)]
    assert energy_moments(model, momentum[None])[0] == pytest.approx(exact)


@pytest.mark.parametrize(
    ("block", "operations"),
    [
        ({"lattice": "honeycomb", "U": {"A": 4, "B": 4}, "phonons": BREATHING}, 12),
        ({"lattice": "honeycomb", "U": {"A": 4}}, 6),
        ({"lattice": "honeycomb", "U": {"A": 4}, "particles": 1}, 12),
        ({"phonons": BREATHING | {"g": {"x": 1}}}, 4),
    ],
)
def test_the_symmetry_is_that_of_the_hamiltonian(block, operations):
    assert len(model_of(block).crystal.operations) == operations


def test_u_by_site_is_set_scanned_converted_and_stored():
    job = {"units": {"energy": "0.5 eV"}, "model": {"lattice": "lieb", "U": "2 eV"}}
    plan = read_plan(job | {"scan": {"U.B": ["-1 eV", 1]}}, ["model.U.C=inf"])
    found = [point.parameters.model.on_site_interactions.tolist() for point in plan.points]
    assert found == [[4, -2, math.inf], [4, 1, math.inf]]
    parameters = plan.points[0].parameters
    assert from_plain(parameters.plain()).model == parameters.model


def test_a_pair_is_started_on_each_kind_of_site_that_may_hold_it():
    """The site energy favours A, but the attraction on B is deeper."""
    block = {"lattice": "lieb", "site_energy": {"A": -12}, "U": {"A": -10, "B": -36}}
    basins = survey_of(model_of(block)).basins
    assert [basin.places[0].site for basin in basins] == [1, 0]


@pytest.mark.parametrize(
    ("model", "run", "message"),
    [
        ({"U": {"D": 1}}, {}, r"model\.U\.d: this lattice has no such site"),
        ({"U": {"A": "-inf"}}, {}, "no ground state"),
        ({"phonons": BREATHING | {"g": {"second": 1}}}, {}, "has no hopping"),
        ({"phonons": BREATHING | {"hopping": 0.1}}, {}, "whose coupling has a range"),
        ({"phonons": BREATHING | {"tail": [0.1]}}, {}, "needs coupling: holstein"),
        ({"phonons": BREATHING | {"g": 7}}, {}, "traps about 196 phonons"),
        ({"phonons": BREATHING}, {"sampler": "fock"}, "fock cannot treat a breathing mode"),
        ({"phonons": SIGNED}, {"sampler": "diagrammatic"}, "negative tail; use auto, summed"),
        ({"phonons": SIGNED}, {"measure": "phonons"}, "distribution and cloud cannot be drawn"),
        (
            {"phonons": [BREATHING, SIGNED | {"tail": [], "hopping": 0.1}]},
            {},
            "no sampler treats dispersive Holstein phonons together with a breathing mode",
        ),
    ],
)
def test_refusals(model, run, message):
    with pytest.raises(InputError, match=message):
        read_plan({"model": model, "run": run})


def test_a_fast_bond_mode_beside_a_breathing_one_keeps_the_summed_sampler():
    plan = read_plan({"model": {"phonons": [BREATHING, {"g": 1, "omega": 100}]}})
    assert plan.points[0].parameters.sampler == "summed"


@pytest.mark.slow
@pytest.mark.parametrize("sampler", ["summed", "fock"])
def test_a_hard_core_on_one_sublattice(sampler):
    """For the solver, U = 1000 stands in, which lowers the energy by under 0.002."""
    block = {"lattice": "honeycomb", "t": -1, "U": {"A": -9, "B": "inf"}}
    run = {"sampler": sampler, "seed": 1, "sweeps": 4000}
    found = bipolaron_mc.run({"model": block, "run": run}).estimates
    exact = Solved(model_of(block | {"U": {"A": -9, "B": 1000}}), 16).ground_state()[0]
    assert_agrees(found["energy"], exact, 0.02, 0.002)


@pytest.mark.slow
def test_the_phonons_of_a_breathing_polaron():
    """Their number is dE / d omega, and the weight of none is that of the first basis state."""
    block = {"lattice": "chain", "particles": 1, "phonons": BREATHING}
    (low, state), (high, _) = (
        Solved(model_of(block | {"phonons": BREATHING | {"omega": omega}}), 10).ground_state()
        for omega in (2, 2.0001)
    )
    found = bipolaron_mc.run({"model": block, "run": {"seed": 1, "sweeps": 3000}}).estimates
    assert_agrees(found["phonon_number"], (high - low) / 0.0001, 0.002)
    assert_agrees(found["phonon_free_weight"], state[0] ** 2, 0.002)
