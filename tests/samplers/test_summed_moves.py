"""Each move alone: the path stays valid, and its weight changes as the accepted ratios said."""

import math

import numpy as np
import pytest
from hypothesis import given, settings

from bipolaron_mc.model import LATTICES, Mode, Model
from bipolaron_mc.samplers import make_sampler, new_stream
from bipolaron_mc.samplers.summed.chain import SummedChain
from bipolaron_mc.samplers.summed.engine import Engine
from bipolaron_mc.samplers.summed.path.channels import channels_of
from bipolaron_mc.samplers.summed.path.hops import TICKS
from bipolaron_mc.samplers.summed.path.symmetries import operations_to_draw
from bipolaron_mc.samplers.summed.sweep import Schedule
from bipolaron_mc.samplers.summed.tuning.usual_pass import usual_schedule
from bipolaron_mc.samplers.summed.tuning.wide_pass import wide_schedule
from bipolaron_mc.samplers.summed.tunnelling.umbrella_path import UmbrellaPath
from bipolaron_mc.samplers.summed.workspace import Capacity
from tests.crystals import coupled_crystals, model_of
from tests.samplers import reference_weight

BOND, HOLSTEIN = Mode("bond", 0.6, 0.8), Mode("holstein", 1.0, 1.5)
MODELS = {
    "square": Model(LATTICES["square"], U=3.0, V=(0.5,), phonons=(BOND,)),
    "hard-core cubic": Model(LATTICES["cubic"], U=math.inf, coulomb=1.0, phonons=(BOND,)),
    "triangular polaron": Model(LATTICES["triangular"], 1, phonons=(BOND, HOLSTEIN)),
    "two Holstein modes": Model(
        LATTICES["square"], U=1.0, phonons=(HOLSTEIN, Mode("holstein", 0.4, 0.6))
    ),
    "four particles": Model(LATTICES["chain"], 4, U=1.0, phonons=(BOND, HOLSTEIN)),
    "dispersive": Model(LATTICES["square"], U=2.0, phonons=(Mode("bond", 0.8, 1.5, 0.2),)),
    "Lieb, one of two modes dispersive": Model(
        LATTICES["lieb"], t=(("x", 1.0), ("y", 0.6)), phonons=(Mode("bond", 0.8, 1.5, 0.2), BOND)
    ),
    "honeycomb": Model(LATTICES["honeycomb"], U=-1.0, phonons=(BOND,)),
    "oxide": Model(
        LATTICES["lieb"],
        U=(("A", 4.0), ("B", -2.0)),
        phonons=(
            Mode("breathing", (("x", 0.5), ("y", 0.7)), 1.0),
            Mode("holstein", 0.7, 1.5, tail=(-0.4,)),
        ),
    ),
    "kagome with a tail": Model(
        LATTICES["kagome"], phonons=(Mode("holstein", 0.7, 1.0, tail=(0.4,)),)
    ),
}
WINDOW = Schedule(TICKS // 2, TICKS // 4, reference_every=3, end_trials=0)
MOVES = {
    "regrow": WINDOW._replace(regrowths=1),
    "move the tail": WINDOW._replace(tail_move_every=1, tail_trials=1),
    "move it back and forth": WINDOW._replace(tail_move_every=1, tail_trials=8),
    "free end": WINDOW._replace(end_trials=4),
    "reverse": Schedule(5 * TICKS, 2 * TICKS, end_trials=0, reversals=8),
}
CASES = [
    pytest.param(
        name, move, marks=[pytest.mark.slow] * (model.is_dispersive or model.particles > 2)
    )
    for name, model in MODELS.items()
    for move in MOVES
]


def log_weight(model, path):
    """Without the hops' effective hoppings, which the sampler's ratios leave out."""
    effective = np.repeat([channel.effective_hopping for channel in channels_of(model)], 2)
    return reference_weight.log_weight(model, path) - np.log(effective[path.hops & 1023]).sum()


def warm_chain(model, sweeps=40, tau=8.0):
    chain = SummedChain.at_rest(Engine(model, tau), new_stream(1, ()))
    for _ in range(sweeps):
        chain.warm_up()
    return chain


def largest_change(model, chain, move, passes):
    """Of the weight, which must change as the accepted ratios said."""
    chain.tuning.ket_cutoff, changes = 40.0, []
    before, operations = (
        log_weight(model, chain.path),
        operations_to_draw(model.crystal, 0.3, 0.4, 0.3),
    )
    for _ in range(passes):
        _, work = chain.slide_window(MOVES[move]._replace(operations=operations))
        after = log_weight(model, chain.path)
        assert after - before == pytest.approx(math.log(work.tally["weight_ratio"]), abs=2e-4)
        changes.append(after - before)
        before = after
    return np.abs(changes).max()


@pytest.mark.parametrize(("name", "move"), CASES)
def test_a_move_keeps_the_path_consistent(name, move):
    model = MODELS[name]
    chain = warm_chain(model)
    while model.is_dispersive and len(chain.path.partners) < 4:
        chain.warm_up()
    assert largest_change(model, chain, move, 12) > 0.01


@settings(settings.get_profile("runs"), max_examples=12)
@given(coupled_crystals())
def test_every_move_keeps_the_path_consistent_on_any_crystal(block):
    model = model_of(block).in_units_of_t()
    chain = warm_chain(model, sweeps=12)
    assert max(largest_change(model, chain, move, 2) for move in MOVES) > 0.01


@pytest.mark.slow
@pytest.mark.parametrize("name", ["square", "triangular polaron", "honeycomb"])
def test_an_umbrella_multiplies_the_weight_by_its_bias(name):
    model = MODELS[name]
    chain = warm_chain(model, tau=12.0)
    chain.tuning.ket_cutoff, nodes = 40.0, 5
    table = np.random.default_rng(1).normal(size=(nodes, nodes, 1))
    umbrella = UmbrellaPath.beside(chain).umbrella._replace(log_bias=table, width=3.1416 * TICKS)
    schedule = usual_schedule(chain.tuning, model)._replace(
        operations=operations_to_draw(model.crystal, 0.3, 0.4, 0.3), tail_move_every=1
    )

    def log_bias(path):
        """At the centre of mass, averaged around the middle."""
        centre = (path.start[:, :2] + model.crystal.fractions[path.start[:, 3]]).mean(axis=0)
        before = np.clip(0.5 + ((path.length - 1) / 2 - (path.hops >> 14)) / umbrella.width, 0, 1)
        centre += before @ umbrella.centre_steps[path.hops & 1023, :2]
        return table[*np.floor(centre * nodes + 0.5).astype(int) % nodes, 0]

    biases = set()
    for reach in (12 * TICKS, 2 * TICKS) * 6:
        before = log_weight(model, chain.path) + log_bias(chain.path)
        _, work = chain.slide_window(schedule._replace(reach=reach), umbrella)
        after = log_weight(model, chain.path) + log_bias(chain.path)
        assert after - before == pytest.approx(math.log(work.tally["weight_ratio"]), abs=2e-4)
        biases.add(log_bias(chain.path))
    assert len(biases) > 2


@pytest.mark.slow
def test_adding_and_removing_lines_keeps_them_consistent():
    model = MODELS["dispersive"]
    chain, lines = warm_chain(model), set()
    for _ in range(30):
        chain.warm_up()
        log_weight(model, chain.path)
        lines.add(len(chain.path.partners) // 2)
    assert len(lines) > 2


@pytest.mark.slow
def test_the_buffers_sizes_change_nothing():
    paths = []
    for capacity in (Capacity(), Capacity(hops=2, bonds=2, window=2)):
        sampler = make_sampler("summed", MODELS["four particles"], tau=30.0)
        sampler.engine.capacity = capacity
        chain = SummedChain.at_rest(sampler.engine, new_stream(1, ()))
        for _ in range(20):
            chain.warm_up()
        paths.append(chain.path.hops)
    assert sampler.engine.capacity.hops >= len(paths[1]) > 100
    assert np.array_equal(*paths)


@pytest.mark.slow
def test_both_cut_offs_grow_until_they_discard_little():
    sampler = make_sampler(
        "summed", Model(LATTICES["square"], phonons=(Mode("bond", 1.0, 0.5),)), 64.0
    )
    chain = sampler.start(new_stream(1, ()))
    chain.tuning.levels, chain.tuning.ket_cutoff = 16, 3.0
    while chain.warming_up:
        chain.warm_up()
    assert chain.tuning.levels == 32
    assert chain.tuning.ket_cutoff >= 9


@pytest.mark.parametrize("levels", [16, pytest.param(32, marks=pytest.mark.slow)])
def test_the_widest_window_weighs_correctly(levels):
    model = Model(LATTICES["square"], U=10.0, phonons=(Mode("bond", 0.7, 0.5),))
    chain = warm_chain(model, tau=64.0)
    chain.tuning.levels, chain.tuning.ket_cutoff, chain.tuning.radius_squared = levels, 40.0, 10.0
    widest, changes = wide_schedule(chain.tuning, model), []
    assert widest.width == 256 // levels * TICKS
    for _ in range(4):
        before = log_weight(model, chain.path)
        _, work = chain.slide_window(widest)
        changes.append(log_weight(model, chain.path) - before)
        assert changes[-1] == pytest.approx(math.log(work.tally["weight_ratio"]), abs=1e-3)
    assert np.abs(changes).max() > 0.1
