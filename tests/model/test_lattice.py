import math

import numpy as np
import pytest

from bipolaron_mc.model import LATTICES, Mode, Model


@pytest.mark.parametrize(
    ("name", "symmetries", "shells", "free_mass"),
    [
        ("chain", 2, [1, 4, 9], 1 / 2),
        ("square", 8, [1, 2, 4], 1 / 2),
        ("cubic", 48, [1, 2, 3], 1 / 2),
        ("triangular", 12, [1, 3, 4], 1 / 3),
    ],
)
def test_geometry(name, symmetries, shells, free_mass):
    lattice = LATTICES[name]
    assert len(lattice.symmetries) == symmetries
    assert lattice.shells(3).tolist() == shells
    assert Model(lattice, particles=1).free_mass == pytest.approx(free_mass)
    assert np.array_equal(lattice.steps[::2], -lattice.steps[1::2])


@pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)
def test_an_orbit_holds_vectors_of_one_length(lattice):
    orbits, vectors = lattice.orbits(4), lattice.box(4)
    index = orbits.index.ravel()
    whole = index < len(orbits.vectors)
    lengths = lattice.length_squared(orbits.vectors)
    assert np.array_equal(lengths[index[whole]], lattice.length_squared(vectors[whole]))
    assert np.array_equal(np.bincount(index[whole]), orbits.multiplicity)
    assert orbits.multiplicity[:2].tolist() == [1, lattice.coordination]


def test_the_potential_adds_shells_to_a_screened_coulomb_tail():
    model = Model(LATTICES["square"], U=math.inf, V=(0.5, 0.1), coulomb=2, screening=3)
    tail = [2 * math.exp(-r / 3) / r for r in (1, math.sqrt(2), 2)]
    found = model.potential(np.array([[0, 0], [0, -1], [1, 1], [2, 0]]))
    assert found == pytest.approx([math.inf, tail[0] + 0.5, tail[1] + 0.1, tail[2]])


def test_the_fingerprint_follows_the_physics_and_never_changes():
    def model(g):
        return Model(LATTICES["square"], U=4.0, phonons=(Mode("bond", g, 0.5),))

    assert model(0.1 + 0.2).fingerprint == model(0.3).fingerprint != model(0.31).fingerprint
    assert model(0.3).fingerprint == 4853798954387374252  # Streams are keyed by it.
