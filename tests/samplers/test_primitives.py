import math

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, special

from bipolaron_mc.jit.random import new_stream, random_bits
from bipolaron_mc.jit.scalars import exp_both_ways, fast_exp, small_power
from bipolaron_mc.jit.simd import load, store
from bipolaron_mc.model import LATTICES, Model
from bipolaron_mc.samplers.propagator import spread
from bipolaron_mc.samplers.summed.path.walks import BITS_PER_STEP, walks_for
from bipolaron_mc.samplers.summed.phonons.fock_vectors import decayed, hopped, overlap
from bipolaron_mc.samplers.summed.workspace import fock_vectors
from bipolaron_mc.samplers.torus import REACH, torus_for, vector_of


def callable_from_python(function):
    return numba.njit(lambda *arguments: function(*arguments))


bits_of, exp_of, exps_of, power_of, vector, spread_of = map(
    callable_from_python, (random_bits, fast_exp, exp_both_ways, small_power, vector_of, spread)
)


def test_the_generator_is_numpys():
    stream = new_stream(7, (1, 2))
    expected = np.random.SFC64(np.random.SeedSequence(7, spawn_key=(1, 2))).random_raw(100)
    assert [bits_of(stream) for _ in range(100)] == expected.tolist()


def test_neighbouring_seeds_and_chains_share_no_stream():
    assert (
        len({tuple(new_stream(seed, (5, chain))) for seed in range(8) for chain in range(8)}) == 64
    )


@given(st.floats(-700, 700))
def test_fast_exp(x):
    assert exp_of(x) == pytest.approx(math.exp(x), rel=1e-8, abs=0)


@given(st.floats(-4, 4))
def test_exp_both_ways(x):
    assert exps_of(x) == pytest.approx((math.exp(x), math.exp(-x)), rel=4e-6)


@given(st.floats(0.01, 100), st.integers(-15, 15))
def test_small_power(base, exponent):
    assert power_of(base, exponent) == pytest.approx(base**exponent, rel=1e-12, abs=0)


@numba.njit
def evolve(rows):
    store(rows, 2, decayed(hopped(load(rows, 0), 0.7, 0.3), 0.9))
    return overlap(load(rows, 1), load(rows, 2))


@pytest.mark.parametrize("levels", [16, 32, 128])
def test_fock_vectors_match_dense_matrices(levels):
    rows = fock_vectors(3, levels)
    rows["lanes"] = np.random.default_rng(1).random((3, levels))
    destroy = np.diag(np.sqrt(np.arange(1, levels)), 1)
    expected = 0.9 ** np.arange(levels) * (
        (np.eye(levels) + 0.7 * destroy.T + 0.3 * destroy) @ rows["lanes"][0]
    )
    assert evolve(rows) == pytest.approx(rows["lanes"][1] @ expected, rel=1e-5)
    assert rows["lanes"][2] == pytest.approx(expected, rel=1e-5)


@given(st.sampled_from(list(LATTICES.values())), st.data())
def test_an_address_gives_back_its_vector(lattice, data):
    reach, torus = REACH[lattice.dimension], torus_for(Model(lattice))
    site = [
        data.draw(st.integers(-reach, reach)) if axis < lattice.dimension else 0
        for axis in range(3)
    ]
    assert vector(torus, int(torus.strides @ site) & torus.mask) == tuple(site)


def test_the_propagator_on_the_cubic_lattice_is_a_product_of_bessel_functions():
    torus = torus_for(Model(LATTICES["cubic"]))
    expected = special.ive([2, 0, 3], 2 * 1.7).prod()
    assert spread_of(torus, int(torus.strides @ [2, 0, -3]), 1.7) == pytest.approx(
        expected, rel=1e-10
    )


def test_the_propagator_on_the_triangular_lattice_is_a_random_walk():
    lattice = LATTICES["triangular"]
    torus, sites = torus_for(Model(lattice)), lattice.box(10)
    neighbours = lattice.length_squared(sites[:, None] - sites) == 1
    exact = linalg.expm(0.4 * (neighbours - 6 * np.eye(len(sites))))[len(sites) // 2]
    near = lattice.length_squared(sites) < 8
    found = [spread_of(torus, int(torus.strides[:2] @ site), 0.4) for site in sites[near]]
    assert found == pytest.approx(exact[near], rel=1e-6)


@pytest.mark.parametrize("lattice", LATTICES.values(), ids=LATTICES)
def test_listed_walks_have_their_displacement_and_probability(lattice):
    walks, goal = walks_for(lattice, 3.0), 2
    displacement = walks.origin + goal * walks.steps[1]
    weights = []
    for length in range(walks.longest + 1):
        group = displacement * (walks.longest + 1) + length
        packed = walks.directions[walks.first[group] : walks.first[group + 1]]
        steps = packed[:, None] >> BITS_PER_STEP * np.arange(length) & 7
        assert len(set(packed)) == len(packed)
        assert np.all(lattice.steps[steps].sum(axis=1) == goal * lattice.steps[0])
        weights.append(len(packed) * walks.activity**length / math.factorial(length))
    assert walks.cumulative[displacement] == pytest.approx(np.cumsum(weights) / sum(weights))
