"""The moves' acceptance rates, as bars."""

from collections.abc import Mapping

from matplotlib.axes import Axes

from ..acceptance import percent


def draw_below(other: Axes, rates: Mapping[str, float]) -> None:
    """In the lower half of another panel's place. With no rates, that panel stays whole."""
    if not (rates and (place := other.get_subplotspec())):
        return
    halves = place.subgridspec(2, 1)
    other.set_subplotspec(halves[0])
    axes = other.figure.add_subplot(halves[1])
    bars = axes.barh(list(rates), list(rates.values()))
    axes.bar_label(bars, list(map(percent, rates.values())), padding=2, fontsize="x-small")
    axes.tick_params(axis="y", labelsize="x-small")
    axes.set(xlim=(0, 1.15), xticks=[], title="Acceptance rates")
    axes.invert_yaxis()
