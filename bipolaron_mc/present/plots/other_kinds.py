"""A run of any kind of calculation that has no figure of its own."""

from collections.abc import Callable

from matplotlib.figure import Figure

from ...analysis import MAIN, Measurements, Result
from ...analysis.calculation import Request, Watched
from ...analysis.stats.statistics import FEWEST_SWEEPS
from ...errors import InputError
from ...storage import Record
from ..tables import describe_model
from . import acceptance, diagnostics
from .drawing import figure_of, name_the_unit
from .histograms import draw_histogram


def plain_run_figure(
    record: Record, result: Result, watch: Callable[[Request, Measurements], Watched]
) -> Figure:
    """Its diagnostics, and after them its histograms and its spectra."""
    parameters = record.parameters
    if result.sweeps < FEWEST_SWEEPS:
        raise InputError("The run has measured too few sweeps to plot. Let it run longer.")
    watched = watch(parameters.request, record.systems[MAIN])
    names, spectra = [name for name in result.histograms if name != "spread_rate"], []
    if "spread_rate" in result.histograms:
        from .spectra import panels_of_run

        spectra = panels_of_run(record, result)[:2]
    title = "; ".join(describe_model(result) + ["goal not met yet"] * (not result.goal_met))
    figure, panels = figure_of(3 + len(names) + len(spectra), title, columns=3)
    diagnostics.draw(panels[:3], watched)
    acceptance.draw_below(panels[2], result.acceptance_rates)
    for panel, name in zip(panels[3:], names, strict=False):
        draw_histogram(panel, name, [("", result)])
    for panel, draw in zip(panels[3 + len(names) :], spectra, strict=True):
        draw(panel)
    name_the_unit(figure, [result.parameters])
    return figure
