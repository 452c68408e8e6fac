"""A search: its runs, the fit and the answer. And for a scan of them, the ridge or the boundary."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ...analysis import Result
from ...analysis.result import withheld
from ...campaign.differences import ABSENT
from ...campaign.folder import SearchRow
from ...errors import InputError
from ...model import QUANTITIES
from ...parameters.search import Range, Search
from ...search.result import SearchResult
from ..search_tables import describe_search
from .drawing import UNCONVERGED, draw_estimates, label_of, name_the_unit, new_figure
from .scan import Axis, captions_of

_NEAR = 0.05
"""As a share of the other parameters' ranges: how near a slice a run is drawn in full."""
_DECADES = 30
"""From this ratio of the values on, their axis is logarithmic."""


def search_figure(found: SearchResult[Result]) -> Figure:
    if not found.points:
        raise InputError("The search has no run to plot yet.")
    over = Search.from_plain(found.search).over
    pairs = list(itertools.combinations(over, 2))
    notes = [describe_search(found), *["not finished"] * (not found.goal_met)]
    rows, columns = {1: (1, 2), 2: (1, 3), 3: (2, 3)}[len(over)]
    figure, panels = new_figure(rows, columns, f"{'; '.join(notes)}\n{UNCONVERGED}")
    for panel, span in zip(panels, over, strict=False):
        _draw_slice(panel, found, span)
    for panel, pair in zip(panels[len(over) :], pairs, strict=False):
        _draw_places(panel, found, *pair)
    if not pairs:
        _draw_slice(panels[1], found, over[0], is_close_up=True)
    panels[0].legend(fontsize="small")
    name_the_unit(figure, [found.parameters])
    return figure


def _values(found: SearchResult[Result]) -> np.ndarray:
    return np.array([point.estimates[found.estimate].value for point in found.points], dtype=float)


def _spans_decades(found: SearchResult[Result]) -> bool:
    values = _values(found)
    values = values[values > 0]
    is_positive = QUANTITIES[found.estimate].is_positive
    return is_positive and len(values) > 0 and bool(values.max() > _DECADES * values.min())


def _draw_slice(
    axes: Axes, found: SearchResult[Result], span: Range, is_close_up: bool = False
) -> None:
    search, at, name = Search.from_plain(found.search), found.at[span.name], found.estimate
    x = np.array([place[span.name] for place in found.places])
    low, high = span.low, span.high
    if is_close_up and at.value is not None:
        reach = max(6 * (at.error or 0), np.quantile(abs(x - at.value), 0.45))
        low, high = at.value - 1.05 * reach, at.value + 1.05 * reach
    is_shown, is_near = (low <= x) & (x <= high), np.ones(len(x), bool)
    for other in search.over:
        if other != span and (chosen := found.at[other.name].value) is not None:
            shares = np.array([other.share_at(place[other.name]) for place in found.places])
            is_near &= abs(shares - other.share_at(chosen)) < _NEAR
    has_value = np.isfinite(_values(found))
    for kept, colour, label in ((is_near, "C0", "runs"), (~is_near, "0.75", "runs off this slice")):
        if len(chosen_runs := np.flatnonzero(kept & is_shown & has_value)):
            estimates = [found.points[index].estimates[name] for index in chosen_runs]
            draw_estimates(axes, list(x[chosen_runs]), estimates, ls="", color=colour, label=label)
    if len(gaps := x[is_shown & ~has_value]):
        floor = axes.get_xaxis_transform()
        axes.plot(gaps, 0.03 + 0 * gaps, "x", color="0.4", transform=floor, label="no value")
    if fit := found.fit.get(span.name):
        along = fit.axes[span.name]
        along = np.where((low <= along) & (along <= high), along, np.nan)
        value = fit.value + 0 * along
        axes.plot(along, value, color="C1", lw=1, label="fit")
        axes.fill_between(along, value - fit.error, value + fit.error, color="C1", alpha=0.3, lw=0)
    if search.goal.target is not None:
        axes.axhline(search.goal.target, color="0.4", ls=":", lw=1, label="target")
    if at.value is not None and found.value.value is not None:
        answer = at.value, found.value.value, found.value.error, at.error
        axes.errorbar(*answer, marker="*", ms=11, color="C3", ls="", zorder=4, label="answer")
    axes.set(xlabel=label_of(span.name), ylabel=label_of(name))
    if is_close_up:
        axes.locator_params(axis="x", nbins=5)
        axes.set_title("Near the answer")
        return
    axes.set_xscale("log" if span.is_logarithmic else "linear")
    axes.set_yscale("log" if _spans_decades(found) else "linear")


def _draw_places(axes: Axes, found: SearchResult[Result], across: Range, up: Range) -> None:
    x, y = (np.array([place[span.name] for place in found.places]) for span in (across, up))
    values = _values(found)
    known = np.isfinite(values)
    axes.plot(x[~known], y[~known], "x", color="0.4")
    if known.any():
        norm = LogNorm() if _spans_decades(found) else None
        dots = axes.scatter(x[known], y[known], c=values[known], norm=norm, s=25)
        axes.figure.colorbar(dots, ax=axes, label=label_of(found.estimate))
    first, second = found.at[across.name], found.at[up.name]
    if first.value is not None and second.value is not None:
        axes.errorbar(first.value, second.value, second.error, first.error, "*", ms=11, color="C3")
    axes.set(xlabel=label_of(across.name), ylabel=label_of(up.name))
    axes.set_xscale("log" if across.is_logarithmic else "linear")
    axes.set_yscale("log" if up.is_logarithmic else "linear")


def searches_figure(rows: Sequence[SearchRow]) -> Figure:
    keys = list(dict.fromkeys(key for labels, _ in rows for key in labels))
    if not keys:
        raise InputError("No point of the scan has a result yet.")
    rows = [({key: labels.get(key, ABSENT) for key in keys}, found) for labels, found in rows]
    axis = max((Axis.of(key, rows) for key in keys), key=lambda axis: len(axis.places))
    captions = {k: captions_of(labels[k] for labels, _ in rows) for k in keys if k != axis.key}
    curves = defaultdict(list)
    for labels, found in sorted(rows, key=lambda row: axis.places[row[0][axis.key]]):
        others = ", ".join(f"{key} = {texts[labels[key]]}" for key, texts in captions.items())
        curves[others].append(
            (axis.places[labels[axis.key]], found.at | {found.estimate: found.value})
        )

    first = rows[0][1]
    names = [first.estimate, *first.at]
    figure, panels = new_figure(1, len(names), f"{describe_search(first)}\n{UNCONVERGED}")
    for panel, name in zip(panels, names, strict=True):
        for label, points in curves.items():
            estimates = [answer.get(name, withheld("")) for _, answer in points]
            draw_estimates(panel, [x for x, _ in points], estimates, label=label)
        panel.set_ylabel(label_of(name))
        axis.mark(panel)
    if 1 < len(curves) <= 12:
        panels[0].legend(fontsize="small")
    name_the_unit(figure, [found.parameters for _, found in rows])
    return figure
