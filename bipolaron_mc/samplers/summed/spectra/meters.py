"""The spectra's columns, which follow the others in a sweep's row."""

from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from ....arrays import Array, Floats
from ....model import Model
from ...protocol import Layout
from ..path.hops import Path
from ..workspace import Workspace
from .conductivity.meter import ConductivityMeter
from .green.meter import GreenMeter
from .protocol import Measure, Meter

_KINDS: dict[str, Callable[[Model, float], Meter]] = {
    "spectrum": GreenMeter,
    "conductivity": ConductivityMeter,
}


class Meters:
    def __init__(self, model: Model, longest: float, measured: Collection[str]) -> None:
        """No lag is longer than `longest`, which the bulk must hold twice."""
        self._meters = [kind(model, longest) for name, kind in _KINDS.items() if name in measured]
        self._sums = {name: sums for meter in self._meters for name, sums in meter.sums.items()}

    def added_to(self, layout: Layout) -> Layout:
        axes = {name: axis for meter in self._meters for name, axis in meter.axes.items()}
        columns = {name: sums.size for name, sums in self._sums.items()}
        return replace(layout, columns=layout.columns | columns, axes=layout.axes | axes)

    def compile(self, work: Workspace, path: Path, stream: Array) -> Measure:
        parts = [meter.compile(work, path, stream) for meter in self._meters]

        def measure(work: Workspace, path: Path, margin: int, sweep: int, stream: Array) -> None:
            for sums in self._sums.values():
                sums.fill(0)
            for part in parts:
                part(work, path, margin, sweep, stream)

        return measure

    def appended_to(self, row: Floats) -> Floats:
        return np.concatenate([row, *self._sums.values()], axis=None)
