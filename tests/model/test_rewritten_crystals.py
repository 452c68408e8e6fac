"""A crystal is the same in any basis, axes, origin and unit, and with rounded coordinates."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bipolaron_mc import InputError
from bipolaron_mc.model import LATTICES, Model, remarks_on
from bipolaron_mc.model.crystals.d_wave import d_wave_form
from bipolaron_mc.model.crystals.geometry import box
from bipolaron_mc.model.crystals.zone import symmetry_line
from bipolaron_mc.parameters import from_plain, read_plan
from tests.crystals import model_of
from tests.helpers import write_parameters
from tests.misread import UNUSUAL_FCC, honeycomb
from tests.rewriting import SHAPES, written

FROHLICH = {"coupling": "frohlich", "g": 1, "omega": 1}


def assert_is_the_same(name, seed, unit, decimals):
    models = [model_of({"lattice": written(name, *how)}) for how in ((), (seed, unit, decimals))]
    usual, other = (model.crystal for model in models)
    assert len(other.operations) == len(usual.operations)
    assert len(other.neighbouring_cells) == len(usual.neighbouring_cells)
    assert other.neighbour_distance == pytest.approx(unit, rel=1e-3)
    assert other.shells[:6] / unit == pytest.approx(usual.shells[:6], rel=1e-3)
    assert models[1].free_mass * unit**2 == pytest.approx(models[0].free_mass, rel=1e-3)

    (names, momenta), (other_names, turned) = (
        zip(*symmetry_line(crystal), strict=True) for crystal in (usual, other)
    )
    assert other_names == names
    assert np.inner(turned, turned) * unit**2 == pytest.approx(np.inner(momenta, momenta), abs=0.05)

    if d_wave_form(usual) is None:
        assert d_wave_form(other) is None
    else:
        assert d_wave_on_bonds(other) / unit**4 == pytest.approx(d_wave_on_bonds(usual), abs=0.02)


def d_wave_on_bonds(crystal):
    steps = crystal.displacements
    return (np.einsum("si,ij,sj->s", steps, d_wave_form(crystal), steps) ** 2).mean()


@settings(max_examples=12)
@given(
    st.sampled_from(list(SHAPES)),
    st.integers(0, 1000),
    st.sampled_from([(1.0, None), (3.9, 4), (0.39, 6), (390.0, 2)]),
)
def test_a_rewritten_crystal_is_the_same(name, seed, scale):
    assert_is_the_same(name, seed, *scale)


@pytest.mark.study
@pytest.mark.parametrize("name", SHAPES)
def test_every_shape_survives_four_decimals(name):
    for seed in range(10):
        assert_is_the_same(name, seed, 3.9, 4)


@pytest.mark.parametrize("third", [0.333, 0.3333, 0.33333])
def test_rounding_splits_no_shell(third):
    model = model_of({"lattice": honeycomb(third), "V": [-8]})
    lengths = np.linalg.norm(model.crystal.displacements, axis=1)
    assert lengths == pytest.approx(3**-0.5, rel=1e-12)
    assert model.potential(lengths).tolist() == [-8] * 6
    assert len(model.crystal.operations) == 12
    (remark,) = remarks_on(model)
    assert "was snapped" in remark


def test_the_tolerance_decides_what_is_a_distortion():
    def model(third, **tolerance):
        return model_of({"lattice": honeycomb(third) | tolerance, "V": [-8]})

    kept = model(0.3333, tolerance=0)
    assert len(kept.crystal.operations) == 4
    symmetry, shells = remarks_on(kept)
    assert "taken as written" in symmetry
    assert "nearly coincide, but V is -8 for one and 0 for the other" in shells
    assert kept.fingerprint != model(0.3333).fingerprint

    assert len(model(0.33).crystal.operations) == 4
    assert len(model(0.33, tolerance=0.02).crystal.operations) == 12
    assert remarks_on(model(1 / 3)) == []
    assert model(1 / 3).fingerprint == model(1 / 3, tolerance=0).fingerprint


def test_snapping_the_positions_leaves_unlike_sites_unlike():
    model = model_of({"lattice": honeycomb(0.3333), "site_energy": {"B": 1}})
    assert len(model.crystal.operations) == 6


@pytest.mark.parametrize(
    ("block", "count"),
    [
        ({"V": [1]}, 1),
        ({"V": [1, 1]}, 0),
        ({"V": [1], "particles": 1}, 0),
        ({"phonons": {"coupling": "holstein", "g": 1, "omega": 1, "tail": [0.5]}}, 1),
    ],
)
def test_close_shells_are_remarked_where_they_matter(block, count):
    lattice = written("square") | {"vectors": [[1, 0], [0, 1.01]]}
    remarks = remarks_on(model_of({"lattice": lattice} | block))
    assert ["1 and 1.01 nearly coincide" in remark for remark in remarks] == [True] * count


def test_the_points_of_fcc_in_an_unusual_basis():
    line = dict(symmetry_line(model_of({"lattice": UNUSUAL_FCC}).crystal))
    expected = {"X": (0, 0, 2), "W": (0, 1, 2), "L": (1, 1, 1), "K": (0, 1.5, 1.5)}
    for name, components in expected.items():
        assert np.sort(abs(line[name])) / math.pi == pytest.approx(components)


@pytest.mark.parametrize("name", ["centred tetragonal", "rhombohedral", "monoclinic", "hcp"])
def test_named_points_lie_on_the_surface_of_the_zone(name):
    crystal = model_of({"lattice": written(name, 1)}).crystal
    reciprocal = box((2, 2, 2)) @ (2 * math.pi * np.linalg.inv(crystal.vectors).T)
    others = reciprocal[reciprocal.any(axis=1)]
    for label, momentum in symmetry_line(crystal):
        if label != "Γ":
            nearest = np.linalg.norm(others - momentum, axis=1).min()
            assert nearest == pytest.approx(np.linalg.norm(momentum))


def test_coulomb_and_frohlich_keep_the_unit_of_length_and_say_so():
    block = {"coulomb": 2, "phonons": FROHLICH}
    assert remarks_on(model_of(block | {"lattice": written("square")})) == []
    model = model_of(block | {"lattice": written("square", unit=4)})
    assert model.potential(np.array([4.0])).tolist() == [0.5]
    coulomb, frohlich = remarks_on(model)
    assert "nearest sites have 0.5, and not 2" in coulomb
    assert "range of a frohlich coupling" in frohlich


def test_a_dispersive_mode_in_a_supercell_is_remarked():
    mode = {"coupling": "holstein", "g": 1, "omega": 1, "hopping": 0.1}
    assert remarks_on(model_of({"lattice": written("square"), "phonons": mode})) == []
    (remark,) = remarks_on(model_of({"lattice": written("doubled square"), "phonons": mode}))
    assert "holds 2 primitive cells" in remark


def test_check_tells_of_the_snap(cli):
    code, out, _ = cli("check", write_parameters(model={"lattice": honeycomb(0.3333)}))
    assert (code, "# warning: lattice: the crystal is nearly symmetric" in out) == (0, True)


def test_directions_of_ones_own_are_followed_and_stored():
    directions = {"momenta": [[0, 0], [1, 2]], "d_wave_axes": [[1, 1], [-1, 1]]}
    parameters = read_plan({"model": {"lattice": written("square") | directions}}).points[0]
    crystal = from_plain(parameters.parameters.plain()).model.crystal
    assert [momentum.tolist() for _, momentum in symmetry_line(crystal)] == directions["momenta"]
    assert d_wave_form(crystal) == pytest.approx(np.array([[0, 1], [1, 0]]))


@pytest.mark.parametrize(
    "wrong",
    [
        {"tolerance": -1},
        {"tolerance": 0.5},
        {"tolerance": "0.01 Å"},
        {"momenta": [[1, 0], [0, 0]]},
        {"momenta": [[0], [1]]},
        {"d_wave_axes": [[1, 0], [1, 1]]},
        {"d_wave_axes": [[1, 0], [0, 0]]},
    ],
)
def test_what_is_refused(wrong):
    with pytest.raises(InputError, match=f"lattice.{next(iter(wrong))}"):
        model_of({"lattice": written("square") | wrong})


@pytest.mark.parametrize("name", LATTICES)
def test_a_named_lattice_is_never_snapped_or_rescaled(name):
    """So the samplers and `tc_bose` get the very numbers that the first release gave them."""
    model = Model(LATTICES[name])
    assert model.lattice.snap is None
    assert model.crystal.neighbour_distance == 1
    assert remarks_on(model) == []


@pytest.mark.parametrize(
    ("name", "site_energy", "corners"),
    [
        ("honeycomb", 0, [(0.577, 0.333), (0.77, 0)]),
        ("kagome", (("B", 0.3),), [(0.5, -0.289), (0.5, 0.289), (0, 0.577)]),
        ("lieb", (("B", 0.3),), [(0.5, 0), (0.5, 0.5), (0, 0.5)]),
        ("cubic", 0, [(1, 0, 0), (1, 1, 0), (1, 1, 1)]),
        ("bcc", 0, [(1.732, 0, 0), (0.866, 0.866, 0), (0.866, 0.866, 0.866)]),
        ("fcc", 0, [(1.414, 0, 0), (1.414, 0.707, 0), (0.707, 0.707, 0.707), (1.061, 1.061, 0)]),
    ],
)
def test_a_named_lattice_keeps_the_momenta_of_its_stored_spectra(name, site_energy, corners):
    crystal = Model(LATTICES[name], site_energy=site_energy).crystal
    found = [momentum for label, momentum in symmetry_line(crystal) if label != "Γ"]
    assert np.array(found) / math.pi == pytest.approx(np.array(corners), abs=1e-3)
