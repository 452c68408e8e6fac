"""The values that a chain has chosen, and the sums from which it will choose them anew."""

from dataclasses import dataclass
from typing import Self

from numpy.lib.recfunctions import rename_fields

from ....arrays import Array
from ....jit.records import from_array, to_array
from ..path.hops import TICKS

_STORED_AS = {
    "ket_cutoff": "depth",
    "line_tries": "relinks",
    "active_bonds": "remembered_bonds",
    "time_swept": "work",
}
"""The fields that have another name in a file."""


@dataclass(slots=True)
class Tuning:
    """Files store the fields in this order."""

    length: float
    """The path's length in imaginary time."""
    margin: float
    """The time at each end of the path that is not measured."""
    width: float
    """The window's width."""
    steps: float
    """The mean number of steps that a regrowth proposes."""
    levels: int
    """The length of the Fock vectors, and the levels of a general oscillator without particles."""
    ket_cutoff: float = 9.0
    """A bond's ket is dropped this many times 1 / omega after its last hop."""
    line_tries: float = 1.0
    """Tries to add or remove a phonon line, for each hop."""
    radius_squared: float = 0.0
    """R*², in squared lengths of a hop."""
    active_bonds: int = 0
    """The most bonds that had a ket at one time."""
    warming_up: bool = True
    sweeps: int = 0
    is_reversed: bool = False
    """Whether the path has been reversed in time an odd number of times."""
    time_swept: float = 0.0
    """The path's length, summed over the warm-up's sweeps."""
    # Sums over the present stage of the warm-up.
    stage_weight: float = 0.0
    stage_hops: float = 0.0
    stage_radius_squared: float = 0.0
    stage_line_ends: float = 0.0
    stage_tried: float = 0.0
    stage_accepted: float = 0.0
    # Sums since a cut-off was last raised.
    watched_weight: float = 0.0
    watched_top_level: float = 0.0
    watched_forgotten: float = 0.0
    energy: float = 0.0
    """The mean over the warm-up's latest stage. Zero in a chain from before format 4."""
    stage_energy: float = 0.0
    occupied_levels: int = 0
    """Those of a general oscillator on a site that holds particles."""
    watched_occupied_top_level: float = 0.0

    @property
    def ticks(self) -> int:
        """The path's length in ticks."""
        return round(self.length * TICKS)

    def stored(self) -> Array:
        return rename_fields(to_array(self), _STORED_AS)

    @classmethod
    def from_stored(cls, array: Array) -> Self:
        return from_array(cls, rename_fields(array, {old: new for new, old in _STORED_AS.items()}))
