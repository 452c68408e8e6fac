"""All that the kernels work on. Each part is defined beside the code that uses it."""

from typing import Any, NamedTuple

from ...arrays import Array, Floats
from ..summed.path.walks import Walks
from ..torus import Torus
from .ladders import Ladders
from .loops import Loops
from .phonons.events import Events, Slots
from .phonons.kets import Kets
from .phonons.oscillators import Oscillators
from .phonons.site_modes import SiteModes
from .phonons.traces import Traces
from .stays import Stays
from .tally import Rulers, Tally
from .tether import Tether
from .window_buffers import Window


class Workspace(NamedTuple):
    # Of the model
    torus: Torus
    walks: Walks
    oscillators: Oscillators
    site_modes: SiteModes
    tether: Tether
    rulers: Rulers
    # Buffers, which chains take turns to use
    stays: Stays
    events: Events
    slots: Slots
    traces: Traces
    kets: Kets
    window: Window
    by_mode: Floats
    """Each coupled mode's part of the latest `log_weight`."""
    tally: Tally
    moves: Any
    # Of one chain
    loops: Loops
    ladders: Ladders
    stream: Array
    most_hops: int
    """A move that would give a loop more is rejected. It is kept far above what any loop has."""
