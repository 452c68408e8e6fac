"""One sweep: a fixed number of updates at the path's end, with measurements between them."""

import numpy as np

from ...arrays import Array
from ..bulk import Histograms
from ..compilation import kernel
from ..random import random_bits
from .add_remove_kink import add_kink, remove_kink
from .change_last import change_interval, switch_type
from .measure import Gauge, measure_end, measure_middle
from .string import String

_UPDATES_PER_SAMPLE = 32
_SAMPLES_PER_MIDDLE = 256
SAMPLES = 2048
UPDATES = SAMPLES * _UPDATES_PER_SAMPLE


@kernel
def sweep(string: String, gauge: Gauge, counts: Histograms, stream: Array) -> None:
    end = string.end
    for sample in range(SAMPLES):
        coins = np.int64(random_bits(stream) >> np.uint64(1))
        for update in range(_UPDATES_PER_SAMPLE):
            if coins >> update & 1:
                add_kink(string, stream)
            else:
                remove_kink(string, stream)
            if end.depth == 0:
                gauge.row.round_trips += end.reached_top
                end.reached_top = 0
        switch_type(string, stream)
        change_interval(string, stream)
        end.reached_top |= end.tau > 0.95 * gauge.longest
        measure_end(string, gauge, counts)
        if sample % _SAMPLES_PER_MIDDLE == 0:
            measure_middle(string, gauge, counts)
