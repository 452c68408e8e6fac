"""After any number of moves, the stack of kinks replays to the state at the path's end."""

import itertools
import math
from collections import Counter

import numpy as np
import pytest

from bipolaron_mc.model import LATTICES, Mode, Model
from bipolaron_mc.samplers import make_sampler, new_stream
from bipolaron_mc.samplers.ends import first_positions
from bipolaron_mc.samplers.torus import torus_for

MODES = (Mode("bond", 0.7, 2.0, 0.2), Mode("holstein", 1.0, 2.5, 0.3), Mode("bond", 0.5, 1.0))
MODEL = Model(LATTICES["triangular"], 3, U=math.inf, V=(-0.5,), phonons=MODES)


def replay(state, as_lines):
    """Returns the kinds of kink that it met."""
    kinks, end, torus = state["kinks"], state["end"][0], torus_for(MODEL)
    sites, quanta, kinds = first_positions(MODEL), Counter(), set()
    assert np.all(np.diff(kinks["time"], append=end["tau"]) >= 0)
    for index, kink in enumerate(kinks[1:], 1):
        if kink["particle"] >= 0:
            site, direction = torus.strides @ sites[kink["particle"]], kink["direction"]
            assert (
                kink["cell"]
                == (site + (torus.bonds[direction] if direction >= 0 else 3)) & torus.mask
            )
            if kink["added"] >= 0:
                assert kink["added"] >> 4 == (index if as_lines else kink["cell"])
                assert (MODES[kink["added"] & 15].coupling == "bond") == (direction >= 0)
            sites[kink["particle"]] += torus.vectors[direction] * (direction >= 0)
        quanta.update({kink["added"]: 1})
        quanta.subtract({kink["removed"]: 1})
        del quanta[-1]
        assert min(quanta.values(), default=0) >= 0
        modes = [MODES[quantum & 15] for quantum in quanta.elements()]
        energies = [MODEL.lowest_frequency(mode) if as_lines else mode.omega for mode in modes]
        assert kink["phonon_energy"] == pytest.approx(sum(energies), abs=1e-9)
        pairs = np.array([a - b for a, b in itertools.combinations(sites[:, :2], 2)])
        assert kink["potential"] == pytest.approx(
            MODEL.potential(np.linalg.norm(pairs @ MODEL.crystal.vectors, axis=1)).sum()
        )
        kinds.add(
            (
                kink["particle"] >= 0,
                kink["direction"] >= 0,
                kink["added"] >= 0,
                kink["removed"] >= 0,
            )
        )
    assert sorted(quanta.elements()) == state["quanta"].tolist()
    assert np.array_equal(sites @ torus.strides, state["sites"])
    assert np.array_equal((sites - first_positions(MODEL)).sum(axis=0)[:3], end["centre"])
    return kinds


@pytest.mark.parametrize(("sampler", "kinds_of_kink"), [("fock", 6), ("diagrammatic", 5)])
def test_the_string_stays_consistent(sampler, kinds_of_kink):
    chain, kinds = make_sampler(sampler, MODEL, tau=4.0).start(new_stream(1, ())), set()
    for _ in range(60):
        chain.warm_up()
        kinds |= replay(chain.state(), sampler == "diagrammatic")
    assert len(kinds) == kinds_of_kink
