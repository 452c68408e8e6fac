"""What all figures share: labels, error bars, and the mark of an unconverged point."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis import Estimate, Histogram, Result
from ..tables import is_in_units_of_t

LABELS = {
    "energy": r"$E$  [$t$]",
    "binding_energy": r"binding energy  [$t$]",
    "mass": r"$m^*$  [$1/ta^2$]",
    "radius_squared": r"$R_*^2$  [$a^2$]",
    "tc": r"$T_c = 1/m^* R_*^2$  [$t$]",
    "phonon_number": "phonons",
    "tau": r"$\tau$  [$1/t$]",
    "kinetic_energy": "kinetic energy / $t$",
}
"""With t = 1. Otherwise `name_the_unit` rewrites them."""
_OWN_UNITS = {
    "[$t$]": "[file's unit]",
    "[$1/t$]": "[1 / file's unit]",
    "[$1/ta^2$]": "[1 / (file's unit $a^2$)]",
}

_POINTS: dict[str, Any] = {"marker": "o", "ms": 5, "lw": 1, "capsize": 2}
_DOTS: dict[str, Any] = {"marker": "o", "ms": 3, "ls": "", "lw": 1}

UNCONVERGED = "open symbols: not converged; gaps: withheld"


def new_figure(rows: int, columns: int, title: str) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(4.2 * columns, 3.2 * rows + 0.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    return figure, list(figure.subplots(rows, columns, squeeze=False).ravel())


def name_the_unit(figure: Figure, results: Sequence[Result]) -> None:
    if is_in_units_of_t(results):
        return
    figure.supxlabel("t is not 1, so energies are in the parameter file's unit.", fontsize="medium")
    for text in (axis.label for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        for of_t, own in _OWN_UNITS.items():
            text.set_text(text.get_text().replace(of_t, own))


def rendered(figure: Figure, suffix: str) -> bytes:
    buffer = io.BytesIO()
    figure.savefig(buffer, format=suffix.lower().lstrip("."), dpi=100)
    return buffer.getvalue()


def draw_estimates(
    axes: Axes, x: Sequence[float], estimates: Sequence[Estimate], **style: Any
) -> None:
    """Join the points, and leave unconverged ones open."""
    value, error = np.array([(e.value, e.error) for e in estimates], dtype=float).T
    line = axes.errorbar(x, value, error, **(_POINTS | style))[0]
    doubtful = np.array([not estimate.converged for estimate in estimates])
    axes.plot(
        np.array(x)[doubtful],
        value[doubtful],
        ls="",
        marker=line.get_marker(),
        ms=line.get_markersize(),
        mfc="white",
        mec=line.get_color(),
        zorder=3,
    )


def draw_curve(axes: Axes, x: Any, curve: Histogram, per: Any = 1, **style: Any) -> None:
    style = _DOTS | style
    axes.errorbar(x, curve.value / per, curve.error / per, **style)


def leave_note(axes: Axes, note: str) -> None:
    axes.text(0.5, 0.5, note, ha="center", va="center", color="0.4", transform=axes.transAxes)
    axes.set(xticks=[], yticks=[])
