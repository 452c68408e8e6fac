"""Finite temperature, as a kind of calculation."""

from collections.abc import Mapping

from ..calculation import MAIN, Calculation, Findings, Request, Simulation
from ..stats.measurements import Measurements
from .quantities import HISTOGRAMS, OF_THE_GAS, QUANTITIES, VOLUMES, missing_axes, undefined_for
from .refusals import refusal


def _read(request: Request, systems: Mapping[str, Measurements]) -> Findings:
    from .findings import read  # Those who do not use it need not wait for the import.

    return read(request, systems, THERMAL)


THERMAL: Calculation = Calculation(
    name="thermal",
    applies_to=lambda model: model.temperature > 0,
    refusal=refusal,
    simulations=lambda request: {MAIN: Simulation(request.model, request.goals, request.measure)},
    read=_read,
    quantities=QUANTITIES,
    histograms=HISTOGRAMS,
    headline=("pair_volume", "paired_fraction", "energy", "specific_heat", "mass"),
    tabulated=("radius_squared", "phonon_number", *VOLUMES[1:], *OF_THE_GAS[1:]),
    plotted=(
        ("energy", "mass", "radius_squared", "pair_volume"),
        ("energy", "specific_heat", "mass"),
    ),
    left_out=missing_axes,
    undefined_for=undefined_for,
)
