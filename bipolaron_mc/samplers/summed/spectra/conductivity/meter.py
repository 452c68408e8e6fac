"""The lags and the axes of the conductivity's data, and the energies of its near pairs."""

import numpy as np

from .....arrays import Array, Floats
from .....jit.cache import compiled
from .....model import Model
from .....model.crystals.zone import equivalent_axes
from .....model.moments import ground_state_ceiling, site_shaking, spectral_width
from ...path.channels import channels_of
from ...path.hops import TICKS, Path
from ...workspace import Workspace
from ..protocol import Measure
from .history import history_for
from .pairs import PairSums, displacements_for, measure_pairs

_LONGEST_LAG = 32
"""In memory times."""
_SHORTEST_PHASE = 0.4
"""The shortest lag times the width of the spectrum, at most."""
_NEAR_EVENTS, _NODES, _NODE_STEP = 14, 36, 0.1
_BUSIEST_SITES = 60.0
"""Site phonons per unit time. With more, drawing them is slow, and hardly a pair is near."""


class ConductivityMeter:
    def __init__(self, model: Model, longest: float) -> None:
        width, reach = spectral_width(model), longest / 4
        lags = _lags(_SHORTEST_PHASE / width, min(longest, _LONGEST_LAG * model.memory_time))
        lines = sum(site_shaking(model, mode).max() / mode.omega for mode in model.site_modes)
        events = _NEAR_EVENTS * int(model.particles**2 * lines < _BUSIEST_SITES)
        events *= not model.general_modes  # Their levels have signs, so no history can be drawn.
        crossings = np.add.outer([2 * channel.bond for channel in channels_of(model)], [0, 1])
        steps = model.crystal.displacements[crossings.ravel()]
        self._pairs = pairs = PairSums(
            origin=ground_state_ceiling(model),
            lowest=max(_NEAR_EVENTS / reach, width / 8),
            step=_NODE_STEP,
            reach=round(reach * TICKS),
            lags=np.rint(lags * TICKS).astype(np.int64),
            steps=np.ascontiguousarray(steps),
            rates=np.zeros((steps.shape[1], len(lags))),
            near=np.zeros((steps.shape[1], events, _NODES)),
        )
        kinds = equivalent_axes(model.crystal)
        alike = kinds == np.unique(kinds)[:, None]
        self._pooling = alike / alike.sum(axis=1, keepdims=True)
        self.sums = {
            "spread_rates": np.zeros((len(alike), len(lags))),
            "spread_near_pairs": np.zeros((len(alike), events * _NODES)),
        }
        self.axes: dict[str, Array] = {
            "spread_lags": lags,
            "spread_kinds": kinds,
            "spread_origin": np.array([pairs.origin]),
            "spread_nodes": pairs.lowest * np.exp(_NODE_STEP * np.arange(-1, _NODES - 1)),
        }

    def compile(self, work: Workspace, path: Path, stream: Array) -> Measure:
        pairs, hops = self._pairs, len(work.future.bras)
        buffers = (
            pairs,
            displacements_for(pairs, hops),
            history_for(work.sites, len(path.start), hops),
        )
        kernel = compiled(measure_pairs, work, path, *buffers, 0, stream)

        def measure(work: Workspace, path: Path, margin: int, sweep: int, stream: Array) -> None:
            kernel(work, path, *buffers, margin, stream)
            for sums, by_axis in zip(self.sums.values(), (pairs.rates, pairs.near), strict=True):
                sums += self._pooling @ by_axis.reshape(len(by_axis), -1)
                by_axis.fill(0)

        return measure


def _lags(shortest: float, longest: float) -> Floats:
    """Zero, and then three to an octave."""
    lags = (
        2 ** np.floor(np.log2(shortest)) * np.outer(2.0 ** np.arange(40), [1, 1.25, 1.625]).ravel()
    )
    return np.append(0, lags[lags <= longest])
