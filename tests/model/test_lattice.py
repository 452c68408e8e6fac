import math

import numpy as np
import pytest
from hypothesis import given, settings

from bipolaron_mc.model import LATTICES, Mode, Model
from bipolaron_mc.model.crystals.d_wave import d_wave_form
from bipolaron_mc.model.crystals.geometry import box
from bipolaron_mc.model.crystals.orbits import cell_orbits
from bipolaron_mc.model.crystals.zone import symmetry_line
from bipolaron_mc.model.forces import overlaps
from tests.crystals import band_curvature, free_crystals, lowest_band, model_of


@pytest.mark.parametrize(
    ("name", "symmetries", "shells", "free_mass", "line"),
    [
        ("chain", 2, [1, 4, 9], 1 / 2, "ΓX"),
        ("ladder", 4, [1, 2, 4], 1 / 2, "ΓX"),
        ("square", 8, [1, 2, 4], 1 / 2, "ΓXMΓ"),
        ("triangular", 12, [1, 3, 4], 1 / 3, "ΓMKΓ"),
        ("honeycomb", 12, [1, 3, 4], 2 / 3, "ΓMKΓ"),
        ("kagome", 12, [1, 3, 4], 1 / 2, "ΓMKΓ"),
        ("lieb", 8, [1, 2, 4], 0.5**0.5, "ΓXMΓ"),
        ("bilayer", 16, [1, 2, 3], 1 / 2, "ΓXMΓ"),
        ("cubic", 48, [1, 2, 3], 1 / 2, "ΓXMΓR"),
        ("bcc", 48, [1, 4 / 3, 8 / 3], 3 / 8, "ΓHNΓP"),
        ("fcc", 48, [1, 2, 3], 1 / 4, "ΓXWLΓK"),
    ],
)
def test_geometry(name, symmetries, shells, free_mass, line):
    model = Model(LATTICES[name], particles=1)
    crystal = model.crystal
    assert len(crystal.operations) == symmetries
    assert crystal.shells[1:4] ** 2 == pytest.approx(shells)
    assert model.free_mass == pytest.approx(free_mass)
    assert np.array_equal(crystal.cells[::2], -crystal.cells[1::2])
    assert "".join(corner for corner, _ in symmetry_line(crystal)) == line


def test_the_symmetry_is_that_of_the_hamiltonian():
    square = LATTICES["square"]
    for model in (
        Model(square, t=(("x", 1.0), ("y", 0.5))),
        Model(square, phonons=(Mode("bond", (("x", 1.0),), 1.0),)),
        Model(LATTICES["lieb"], site_energy=(("B", 0.1),)),
    ):
        assert len(model.crystal.operations) == 4
        assert not model.crystal.is_isotropic
        assert d_wave_form(model.crystal) is None
        assert "".join(corner for corner, _ in symmetry_line(model.crystal)) == "ΓXSYΓ"


@settings(max_examples=40)
@given(free_crystals())
def test_the_band_bottom_and_the_symmetries_of_any_crystal(block):
    model = model_of(block)
    crystal, band = model.crystal, model.free_band
    momentum = np.array([0.3, -0.7, 0.2])[: crystal.vectors.shape[1]]
    assert band.energy == pytest.approx(lowest_band(model, 0 * momentum))
    curvatures = np.linalg.eigvalsh(band_curvature(model))[-crystal.dimension :]
    assert band.inverse_masses == pytest.approx(curvatures, rel=1e-4)
    for operation in crystal.operations:
        turned = lowest_band(model, momentum @ operation.rotation)
        assert turned == pytest.approx(lowest_band(model, momentum))
        images = crystal.displacements @ operation.rotation
        assert images == pytest.approx(crystal.displacements[operation.steps], abs=1e-9)


@pytest.mark.parametrize("name", ["chain", "square", "triangular", "cubic"])
def test_an_orbit_holds_vectors_of_one_length(name):
    crystal = Model(LATTICES[name]).crystal
    orbits = cell_orbits(crystal)
    index, cells = orbits.index.ravel(), box([len(orbits.index) // 2] * crystal.dimension)
    whole = index < len(orbits.vectors)
    lengths = np.linalg.norm(orbits.vectors @ crystal.vectors, axis=1)
    assert np.allclose(
        lengths[index[whole]], np.linalg.norm(cells[whole] @ crystal.vectors, axis=1)
    )
    assert np.array_equal(np.bincount(index[whole]), orbits.multiplicity)
    assert orbits.multiplicity[:2].tolist() == [1, len(crystal.cells)]


def test_the_potential_adds_shells_to_a_screened_coulomb_tail():
    model = Model(LATTICES["square"], U=math.inf, V=(0.5, 0.1), coulomb=2, screening=3)
    tail = [2 * math.exp(-r / 3) / r for r in (1, math.sqrt(2), 2)]
    found = model.potential(np.sqrt([0, 1, 2, 4]))
    assert found == pytest.approx([math.inf, tail[0] + 0.5, tail[1] + 0.1, tail[2]])


def test_an_unscreened_coupling_counts_the_oscillators_beyond_the_table():
    mode = Mode("frohlich", 1.0, 1.0)
    table = overlaps(Model(LATTICES["cubic"], phonons=(mode,)), mode)
    squares = sum(np.ix_(*[np.arange(-120, 121.0) ** 2] * 3))
    assert table.max() == pytest.approx(((1 + squares) ** -3).sum(), abs=1e-5)


def test_the_fingerprint_follows_the_physics_and_never_changes():
    def model(g):
        return Model(LATTICES["square"], U=4.0, phonons=(Mode("bond", g, 0.5),))

    assert model(0.1 + 0.2).fingerprint == model(0.3).fingerprint != model(0.31).fingerprint
    assert model(0.3).fingerprint == 4853798954387374252  # Streams are keyed by it.
