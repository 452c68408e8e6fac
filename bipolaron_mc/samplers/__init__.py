"""The Monte Carlo samplers, behind one small protocol."""

from collections.abc import Collection

from ..jit.clock import clocks
from ..jit.random import new_stream
from ..model import Model
from .last_kink.sampler import LastKinkSampler
from .pictures import world_lines
from .protocol import Chain, Counts, Layout, Sampler
from .summed.sampler import SummedSampler

__all__ = [
    "Chain",
    "Counts",
    "Layout",
    "Sampler",
    "clocks",
    "make_sampler",
    "new_stream",
    "world_lines",
]


def make_sampler(
    name: str,
    model: Model,
    tau: float | None = None,
    measured: Collection[str] = (),
    goals: Collection[str] = (),
) -> Sampler:
    """The model and tau are in the user's units. All that the sampler yields is in units of t.

    `goals` are the estimates that the run is after, if it names any. They only shift the effort.
    """
    scaled, length = model.in_units_of_t(), tau and tau * model.energy_unit
    if model.temperature:
        from .thermal.sampler import ThermalSampler  # Few runs need it, and it is slow to import.

        return ThermalSampler(scaled, measured)
    if name == "summed":
        return SummedSampler(scaled, length, measured, goals)
    return LastKinkSampler(scaled, length, measured, as_lines=name == "diagrammatic")
