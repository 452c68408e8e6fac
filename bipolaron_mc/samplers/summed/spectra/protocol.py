"""What measures one kind of spectrum."""

from collections.abc import Callable
from typing import Protocol, TypeAlias

from ....arrays import Array, Floats
from ..path.hops import Path
from ..workspace import Workspace

Measure: TypeAlias = Callable[[Workspace, Path, int, int, Array], None]
"""Takes a path whose bras are at hand, its margin in ticks, the sweep's number and the stream."""


class Meter(Protocol):
    sums: dict[str, Floats]
    """The columns that a measurement adds to."""
    axes: dict[str, Array]

    def compile(self, work: Workspace, path: Path, stream: Array) -> Measure:
        """For buffers of the size of `work`."""
