"""Draw a piece of a sampled path, with the window, and the kets and bras of the bonds that it uses.

    python -m tools.window_figure

The figure goes to docs/figures.
"""

import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

import bipolaron_mc
from bipolaron_mc.analysis import MAIN
from bipolaron_mc.arrays import Floats
from bipolaron_mc.present.plots.drawing import rendered
from bipolaron_mc.samplers import world_lines
from bipolaron_mc.storage import read_record

G, OMEGA = 0.6, 0.5
MODEL = {"lattice": "chain", "particles": 1, "phonons": {"g": G, "omega": OMEGA}}
SHOWN, LEVELS, SHOWN_LEVELS = 7.0, 32, 6
"""The length of the piece in 1 / t, and the Fock levels that are computed and drawn."""
BONDS = {"bond 0-1": "tab:blue", "bond 1-2": "tab:orange"}
WINDOW_COLOUR = "0.9"


class WorldLine(NamedTuple):
    times: Floats
    """Of the hops."""
    sites: Floats
    """Before each hop, and after the last."""
    window: float
    """The width that the chain has chosen."""

    @property
    def bonds(self) -> Floats:
        """The middle of the bond that each hop crosses."""
        return (self.sites[:-1] + self.sites[1:]) / 2


def sampled_line() -> WorldLine:
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "path.h5"
        bipolaron_mc.run({"model": MODEL, "run": {"seed": 1, "sweeps": 1}, "output": output})
        record = read_record(output)
    state = record.systems[MAIN].chains[0].state
    ((times, places),) = world_lines("summed", record.parameters.model, state)
    return WorldLine(times[1:-1], places[:-1, 0], float(state["tuning"]["width"][0]))


def clearest_window(line: WorldLine) -> tuple[float, Floats]:
    """The beginning and the bonds of a window in the bulk, whose two bonds both hold phonons."""
    by_closest_hops = {}
    for begin in np.arange(SHOWN, line.times[-1] - SHOWN, line.window / 8):
        since = line.times - begin
        inside = (since >= 0) & (since < line.window)
        before, after = (since < 0) & (since > -2), (since >= line.window) & (since < 3)
        bonds = np.unique(line.bonds[inside])
        is_used = all(np.isin(bonds, line.bonds[side]).all() for side in (before, after))
        if len(bonds) == 2 and inside.sum() >= 3 and is_used:
            closest = np.diff(np.sort([0, line.window, *since[before | inside | after]])).min()
            by_closest_hops[closest] = float(begin), bonds
    return by_closest_hops[max(by_closest_hops)]


def fock_vector(distances: Floats) -> Floats:
    """A bond's ket or bra, from how far its hops lie from the window's edge, farthest first."""
    phonons = np.arange(LEVELS)
    b = np.diag(np.sqrt(phonons[1:]), 1)
    hop, vector = np.eye(LEVELS) + G * (b + b.T), np.eye(LEVELS)[0]
    for wait in -np.diff(distances, append=0):
        vector = np.exp(-OMEGA * phonons * wait) * (hop @ vector)
        vector /= vector[0]
    return vector


def draw_path(axes: Axes, line: WorldLine, begin: float, bonds: Floats) -> None:
    left = begin + (line.window - SHOWN) / 2
    times, origin = line.times - left, bonds[0] - 0.5
    start, end = begin - left, begin - left + line.window
    axes.axvspan(start, end, color=WINDOW_COLOUR)
    axes.step(np.append(-left, times), line.sites - origin, where="post", color="black", lw=1)
    for bond, (name, colour) in zip(bonds, BONDS.items(), strict=True):
        own, middle = times[line.bonds == bond], bond - origin
        axes.vlines(own, middle - 0.5, middle + 0.5, color=colour, lw=2.5, zorder=3, label=name)
    axes.legend(frameon=False, loc="lower right")
    sites = line.sites[:-1][(times > 0) & (times < SHOWN)] - origin
    axes.set(xlim=(0, SHOWN), ylim=(sites.min() - 0.5, sites.max() + 0.5))
    axes.set(xlabel=r"$\tau$  [$1/t$]", ylabel="site", yticks=np.unique(sites))
    for text, middle in (
        ("past: held in the kets", start / 2),
        ("window →", SHOWN / 2),
        ("tail: held in the bras", (end + SHOWN) / 2),
    ):
        axes.text(middle, 1.03, text, ha="center", transform=axes.get_xaxis_transform())


def draw_vectors(axes: Axes, vectors: list[Floats], title: str) -> None:
    for vector, (name, colour), aside in zip(vectors, BONDS.items(), (-0.2, 0.2), strict=True):
        places = np.arange(SHOWN_LEVELS) + aside
        axes.bar(places, vector[:SHOWN_LEVELS], 0.4, color=colour, label=name)
    axes.set(xlabel="phonons $n$", ylabel="amplitude", title=title)
    axes.legend(frameon=False)


def main() -> None:
    line = sampled_line()
    begin, bonds = clearest_window(line)
    end = begin + line.window
    figure = Figure(figsize=(9, 5.6), layout="constrained")
    above, below = figure.subfigures(2, 1, squeeze=False, height_ratios=(5, 4)).ravel()
    left, right = below.subplots(1, 2)
    draw_path(above.subplots(), line, begin, bonds)
    hops = [line.times[line.bonds == bond] for bond in bonds]
    kets = [fock_vector(begin - times[times < begin]) for times in hops]
    bras = [fock_vector(times[times >= end][::-1] - end) for times in hops]
    draw_vectors(left, kets, "Kets, at the window's beginning")
    draw_vectors(right, bras, "Bras, at the window's end")
    target = Path(__file__).parents[1] / "docs" / "figures" / "window.png"
    target.write_bytes(rendered(figure, "png"))


if __name__ == "__main__":
    main()
