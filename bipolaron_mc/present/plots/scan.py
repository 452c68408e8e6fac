"""A scan: curves against its first parameter, and for two parameters a map as well."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import cycle
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis import Estimate, Result
from ...analysis.calculations import calculation_named
from ...analysis.result import NO_ESTIMATE, scaled
from ...campaign.differences import ABSENT, Labels
from ...campaign.folder import Row, compared
from ...errors import InputError
from ...model.basins.branches import FREE_BRANCH, TRAPPED_BRANCH
from .drawing import UNCONVERGED, draw_estimates, label_of, name_the_unit, new_figure

_DASHES = (":", "-.", (0, (3, 1, 1, 1, 1, 1)), (0, (1, 4)), (0, (8, 4)))


@dataclass(frozen=True)
class Axis:
    """Where a parameter's values go. Infinity lies beyond the last, and words are evenly spaced."""

    key: str
    places: dict[str, float]

    @classmethod
    def of(cls, key: str, rows: Sequence[tuple[Labels, object]]) -> "Axis":
        texts = list(dict.fromkeys(values[key] for values, _ in rows))
        try:
            numbers = {text: float(text) for text in texts}
        except ValueError:
            return cls(key, {text: float(index) for index, text in enumerate(texts)})
        finite = [number for number in numbers.values() if np.isfinite(number)] or [0.0]
        beyond = max(finite) + (np.ptp(finite) / 5 or 1)
        return cls(
            key,
            dict(
                sorted(((t, min(n, beyond)) for t, n in numbers.items()), key=lambda item: item[1])
            ),
        )

    @property
    def label(self) -> str:
        return label_of(self.key)

    def mark(self, axes: Axes) -> None:
        axes.set_xlabel(self.label)
        if "inf" in self.places and ABSENT not in self.places:
            last = max(
                place
                for text, place in self.places.items()
                if text != "inf" or len(self.places) == 1
            )
            ticks = [
                tick for tick in axes.get_xticks() if min(self.places.values()) <= tick <= last
            ]
            axes.set_xticks([*ticks, self.places["inf"]], [*(f"{tick:g}" for tick in ticks), "∞"])
        elif any(text != f"{place:.12g}" for text, place in self.places.items()):
            axes.set_xticks(list(self.places.values()), list(captions_of(self.places).values()))


def scan_figure(rows: Sequence[Row]) -> Figure:
    if not rows:
        raise InputError("No point of the scan has a result yet.")
    comparison, results = compared(rows), [result for _, result in rows]
    scanned, mixed = [key for key in comparison.named if key != "file"], comparison.independent()
    labels = comparison.labels(scanned + mixed)
    if not labels[0] or len({tuple(values.values()) for values in labels}) < len(rows):
        labels = comparison.labels(comparison.named + mixed)  # Only files' names tell some apart.
    rows = list(zip(labels, results, strict=True))
    axes_of = sorted(
        (Axis.of(key, rows) for key in labels[0]),
        key=lambda axis: (axis.key not in scanned or len(axis.places) == 1, -len(axis.places)),
    )
    has_map = len(axes_of) == 2 and len(axes_of[1].places) > 1
    names = _plotted(results)
    notes = [f"Scan of {len(rows)} points"]
    if mixed:
        notes.append(f"they also differ in {', '.join(mixed)}")
    if unfinished := sum(not result.goal_met for result in results):
        notes.append(f"{unfinished} short of the goal")
    if len({result.sampler for result in results}) > 1 and "sampler" not in mixed:
        notes.append(f"samplers: {', '.join(sorted({result.sampler for result in results}))}")
    figure, panels = new_figure(1 + has_map, len(names), "; ".join([*notes, UNCONVERGED]))
    for index, name in enumerate(names):
        draw_against(panels[index], rows, axes_of[0], name)
        if has_map:
            _draw_map(panels[len(names) + index], rows, axes_of[0], axes_of[1], name)
    if mixed and panels[0].get_legend() is None and len(axes_of) > 1:
        panels[0].legend(fontsize="xx-small", ncols=2)
    name_the_unit(figure, [result.parameters for result in results])
    return figure


def _plotted(results: Sequence[Result]) -> Sequence[str]:
    kind = calculation_named(results[-1].calculation)
    found = {name for result in results for name in result.estimates}
    return next((names for names in kind.plotted if names[-1] in found), kind.headline)


def _short(text: str) -> str:
    """Numbers get four digits. A dollar sign in a name would start a formula."""
    try:
        return f"{float(text):.4g}"
    except ValueError:
        return text.replace("$", r"\$")


def captions_of(texts: Iterable[str]) -> dict[str, str]:
    """Short, unless two would then read the same."""
    short = {text: _short(text) for text in texts}
    return short if len(set(short.values())) == len(short) else {text: text for text in short}


def draw_against(axes: Axes, rows: Sequence[Row], axis: Axis, name: str) -> None:
    """A curve for each value of the other parameters. Energies get their threshold and basins."""
    curves: dict[str, list[tuple[float, Result]]] = defaultdict(list)
    captions = {
        k: captions_of(values[k] for values, _ in rows) for k in rows[0][0] if k != axis.key
    }
    basins = sorted({basin for _, result in rows for basin in result.basins}, reverse=True)
    dashes = dict(zip(basins, cycle(_DASHES), strict=False))
    for values, result in rows:
        others = ", ".join(f"{key} = {texts[values[key]]}" for key, texts in captions.items())
        curves[others].append((axis.places[values[axis.key]], result))
    for number, (label, points) in enumerate(curves.items()):
        x, results = zip(*sorted(points, key=lambda point: point[0]), strict=True)
        estimates, colour = [r.estimates.get(name, NO_ESTIMATE) for r in results], f"C{number}"
        draw_estimates(axes, x, estimates, color=colour, label=label)
        if name == "energy" and any("polaron_energy" in result.estimates for result in results):
            label = "separate polarons" if number == len(curves) - 1 else ""
            thresholds = list(map(_threshold, results))
            draw_estimates(axes, x, thresholds, color=colour, ls="--", marker="", label=label)
        if name == "energy":
            _draw_basins(axes, x, results, colour, dashes)
    axes.set_ylabel(label_of(name))
    axis.mark(axes)
    if 0 < len(_legend_of(axes)) <= 12:
        axes.legend(fontsize="small")


def _draw_basins(
    axes: Axes, x: Sequence[float], results: Sequence[Result], colour: str, dashes: dict[str, Any]
) -> None:
    for basin, style in dashes.items():
        if any(basin in result.basins for result in results):
            label = f"{basin} branch" if basin in (TRAPPED_BRANCH, FREE_BRANCH) else _short(basin)
            label *= label not in _legend_of(axes)
            energies = [result.basins.get(basin, NO_ESTIMATE) for result in results]
            draw_estimates(axes, x, energies, color=colour, ls=style, marker=".", label=label)


def _legend_of(axes: Axes) -> list[str]:
    return axes.get_legend_handles_labels()[1]


def _threshold(result: Result) -> Estimate:
    return scaled(
        result.estimates.get("polaron_energy", NO_ESTIMATE), result.parameters["model"]["particles"]
    )


def _draw_map(axes: Axes, rows: Sequence[Row], across: Axis, up: Axis, name: str) -> None:
    columns, lines = list(across.places), list(up.places)
    image = np.full((len(lines), len(columns)), np.nan)
    for values, result in rows:
        line, column = lines.index(values[up.key]), columns.index(values[across.key])
        estimate = result.estimates.get(name, NO_ESTIMATE)
        if estimate.value is not None:
            image[line, column] = estimate.value
            if not estimate.converged:
                axes.plot(column, line, "o", mfc="white", mec="black")
    shown = axes.imshow(image, origin="lower", aspect="auto")
    axes.figure.colorbar(shown, ax=axes, label=label_of(name))
    for ticks, texts in ((axes.set_xticks, columns), (axes.set_yticks, lines)):
        step = 1 + len(texts) // 10
        captions = ["∞" if text == "inf" else text for text in captions_of(texts).values()]
        ticks(range(0, len(texts), step), captions[::step])
    axes.set(xlabel=across.label, ylabel=up.label)
