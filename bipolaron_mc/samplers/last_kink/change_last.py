"""The two moves that keep the number of kinks."""

import math

from ...arrays import Array
from ...jit.compilation import inline
from ...jit.random import uniform
from .kink_types import choose_type, weigh_types
from .string import NONE, String, bias_at, decay_rate, exchange_quanta


@inline
def switch_type(string: String, stream: Array) -> None:
    """Heat bath: each type of the last kink is proposed in proportion to its weight."""
    end = string.end
    kink = string.kinks[end.depth]
    if kink.particle != NONE:
        end.phonons = exchange_quanta(string.quanta, end.phonons, kink.added, kink.removed)
        choose_type(string, end.depth, weigh_types(string, kink, end.tau - kink.time), stream)
        end.phonons = exchange_quanta(string.quanta, end.phonons, kink.removed, kink.added)


@inline
def change_interval(string: String, stream: Array) -> None:
    """Both ways the interval has the density rate e^(-rate interval), so only the bias is left."""
    end = string.end
    kink = string.kinks[end.depth]
    tau = kink.time - math.log(1 - uniform(stream)) / decay_rate(string, kink)
    if uniform(stream) * bias_at(string.weights, end.tau) < bias_at(string.weights, tau):
        end.tau = tau
