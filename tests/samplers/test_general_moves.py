"""Each move alone, with general oscillators: the weight changes as the accepted ratios said."""

import numpy as np
import pytest

from bipolaron_mc.samplers import make_sampler, new_stream
from bipolaron_mc.samplers.summed.chain import SummedChain
from bipolaron_mc.samplers.summed.workspace import Capacity
from tests.crystals import model_of
from tests.samplers.test_summed_moves import MOVES, largest_change, warm_chain

pytestmark = pytest.mark.slow

BOND = {"g": 0.6, "omega": 0.8, "shape": "3*tanh(x/3)", "anharmonicity": "0.005*x^4"}
UNEVEN = {"g": 0.4, "omega": 1.5, "shape": "sqrt(9 + (x + 1)^2) - 3", "anharmonicity": "0.1*x"}
SITE = {"coupling": "holstein", "g": 0.7, "omega": 1.5, "shape": "x - 0.1*x^2"}
EVEN = {"coupling": "holstein", "g": 0.3, "omega": 1, "shape": "-x^2"}
MODELS = {
    "square": {"U": 3, "V": [0.5], "phonons": [BOND]},
    "hard-core cubic": {"lattice": "cubic", "U": "inf", "phonons": [SITE]},
    "three particles": {
        "lattice": "chain",
        "particles": 3,
        "U": 1,
        "phonons": [UNEVEN, SITE, EVEN],
    },
    "Lieb, on some sites and beside a linear mode": {
        "lattice": "lieb",
        "phonons": [BOND | {"g": {"x": 0.6}}, {"g": 0.5, "omega": 1}, SITE | {"g": {"B": 0.7}}],
    },
    "hoppings of both signs": {"t": {"x": 1, "y": -1}, "U": 1, "phonons": [UNEVEN | {"g": 0.1}]},
}


@pytest.mark.parametrize("name", MODELS)
def test_every_move_keeps_the_path_consistent(name):
    model = model_of(MODELS[name])
    chain = warm_chain(model)
    chain.tuning.levels = 16 if model.linear_bond_modes else 40
    chain.tuning.occupied_levels = 48
    for move in MOVES:
        assert largest_change(model, chain, move, 12) > 0.01, move


def test_the_buffers_sizes_change_nothing():
    paths = []
    for capacity in (Capacity(), Capacity(hops=2, bonds=2, window=2)):
        sampler = make_sampler("summed", model_of(MODELS["three particles"]), tau=30.0)
        sampler.engine.capacity = capacity
        chain = SummedChain.at_rest(sampler.engine, new_stream(1, ()))
        for _ in range(20):
            chain.warm_up()
        paths.append(chain.path.hops)
    assert len(paths[1]) > 100
    assert np.array_equal(*paths)


def test_the_levels_grow_until_the_top_ones_are_empty():
    model = model_of({"phonons": [{"g": 1, "omega": 0.5, "shape": "1*x"}]})
    chain = make_sampler("summed", model, 64.0).start(new_stream(1, ()))
    assert chain.tuning.levels == 16
    while chain.warming_up:
        chain.warm_up()
    assert chain.tuning.levels in (24, 32)
