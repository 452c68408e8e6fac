import numpy as np

from bipolaron_mc.analysis.ground_state.excitations import _clear_times

TIMES = np.array([1.0, 2, 3, 4, 6, 8])
DECAY, NOISE = np.exp(-TIMES), np.full(6, 1e-3)


def test_a_correlator_is_used_until_it_nears_its_noise():
    assert _clear_times(TIMES, DECAY, NOISE).tolist() == [1, 2, 3, 4]


def test_a_lucky_fluctuation_does_not_extend_it():
    assert _clear_times(TIMES, DECAY + 4 * NOISE * (TIMES == 6), NOISE).tolist() == [1, 2, 3, 4]
