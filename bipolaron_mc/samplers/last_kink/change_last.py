"""The two moves that keep the number of kinks."""

import math

from ...arrays import Array
from ...jit.compilation import inline
from ...jit.random import uniform
from ..acceptance import count_try
from .kink_types import choose_type, weigh_types
from .stack import NONE, KinkStack, bias_at, decay_rate, exchange_quanta


@inline
def switch_type(stack: KinkStack, stream: Array) -> None:
    """Heat bath: each type of the last kink is proposed in proportion to its weight."""
    end = stack.end
    kink = stack.kinks[end.depth]
    if kink.particle != NONE:
        added, removed = kink.added, kink.removed
        end.phonons = exchange_quanta(stack.quanta, end.phonons, kink.added, kink.removed)
        choose_type(stack, end.depth, weigh_types(stack, kink, end.tau - kink.time), stream)
        end.phonons = exchange_quanta(stack.quanta, end.phonons, kink.removed, kink.added)
        count_try(stack.moves.switch_type, (kink.added != added) | (kink.removed != removed))


@inline
def change_interval(stack: KinkStack, stream: Array) -> None:
    """Both ways the interval has the density rate e^(-rate interval), so only the bias is left."""
    end = stack.end
    kink = stack.kinks[end.depth]
    tau = kink.time - math.log(1 - uniform(stream)) / decay_rate(stack, kink)
    accepted = uniform(stream) * bias_at(stack.weights, end.tau) < bias_at(stack.weights, tau)
    count_try(stack.moves.change_interval, accepted)
    if accepted:
        end.tau = tau
