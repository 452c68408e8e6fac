"""Run the searches of jobs/atlas_*.yaml, and write the figure and the tables of docs/atlas.md.

    python -m tools.atlas

The runs go to the present folder, and resume. A search whose answer is vague gets more time, and a
fresh run that has not converged is lengthened. To redraw them takes a minute.
"""

import argparse
import logging
import math
import re
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

import bipolaron_mc
from bipolaron_mc import Estimate, Result, Search
from bipolaron_mc.analysis.result import NO_ESTIMATE, scaled
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.present.exports import records_of_searches, write_records
from bipolaron_mc.present.numbers import brief
from bipolaron_mc.present.plots.drawing import LABELS, draw_estimates, new_figure, rendered

ROOT = Path(__file__).parents[1]
PAGE, FIGURES = ROOT / "docs" / "atlas.md", ROOT / "docs" / "figures"
COUPLINGS = {"bond": "bond", "holstein": "Holstein", "frohlich": "Fröhlich"}
SECOND_RUN = {"sampler": "fock", "seed": 1, "time": 330, "tau": 24}
"""A path this short makes enough round trips, and is long enough for the energy."""
MOST_SIGMAS = 4
LARGEST_ERROR, LONGEST_SEARCH, LONGEST_RUN = 0.05, 300, 80
"""A relative error, and seconds."""


class Entry(NamedTuple):
    coupling: str
    lattice: str
    omega: float
    found: Search

    @classmethod
    def of(cls, found: Search) -> "Entry":
        model = found.parameters["model"]
        mode = model["phonons"][0]
        return cls(COUPLINGS[mode["coupling"]], model["lattice"], mode["omega"], found)

    def estimate(self, name: str) -> Estimate:
        if name == "tc_bose / omega":
            return scaled(self.found.value, 1 / self.omega)
        return (self.found.at | (self.found.best.estimates if self.found.best else {})).get(
            name, NO_ESTIMATE
        )


def sharpened(folder: Path) -> Entry:
    def loaded() -> Search:
        found = bipolaron_mc.load(folder)
        assert isinstance(found, Search)
        return found

    found = loaded()
    if not (found.value.error or math.inf) < LARGEST_ERROR * (found.value.value or 0):
        search = found.search | {"time": LONGEST_SEARCH}
        parameters: dict[str, Any] = found.parameters | {"search": search, "output": folder}
        bipolaron_mc.run(parameters)
        found = loaded()
    while found.best and not found.value.converged and found.best.cpu_seconds < LONGEST_RUN:
        parameters = found.best.parameters | {"output": folder / str(found.best_file)}
        parameters["run"] = parameters["run"] | {"time": 2 * found.best.cpu_seconds + 10}
        bipolaron_mc.run(parameters)
        found = loaded()
    return Entry.of(found)


def run_searches(ranks: int) -> list[Entry]:
    folders = []
    for name in COUPLINGS:
        bipolaron_mc.run(ROOT / "jobs" / f"atlas_{name}.yaml", ranks=ranks, ranks_per_point=1)
        plan = read_plan(ROOT / "jobs" / f"atlas_{name}.yaml")
        folders += [Path(str(point.parameters.output)) for point in plan.points]
    with ProcessPoolExecutor(ranks, get_context("spawn")) as pool:
        return list(pool.map(sharpened, folders))


def draw(entries: list[Entry]) -> Figure:
    panels = {
        "tc_bose / omega": r"highest $T_c / \omega$",
        "lambda": r"at $\lambda$",
        "mass": LABELS["mass"],
        "radius_squared": LABELS["radius_squared"],
    }
    figure, axes = new_figure(2, 2, "Bipolarons at U = 8 t; open symbols: flagged")
    kinds = list(dict.fromkeys((entry.coupling, entry.lattice) for entry in entries))
    for panel, (name, label) in zip(axes, panels.items(), strict=True):
        for omega, shift, marker in ((1, -0.12, "o"), (0.5, 0.12, "s")):
            own = [entry for entry in entries if entry.omega == omega]
            x = [kinds.index((entry.coupling, entry.lattice)) + shift for entry in own]
            estimates = [entry.estimate(name) for entry in own]
            draw_estimates(panel, x, estimates, ls="", marker=marker, label=f"ω = {omega:g} t")
        captions = [lattice if kind == "bond" else kind for kind, lattice in kinds]
        panel.set_xticks(range(len(kinds)), captions, rotation=40, ha="right")
        panel.axvline(sum(kind == "bond" for kind, _ in kinds) - 0.5, color="0.7", lw=1)
        panel.set(ylabel=label, yscale="log" if name == "mass" else "linear")
        panel.grid(axis="y", color="0.92")
    axes[0].set_ylim(bottom=0)
    axes[0].legend(fontsize="small")
    return figure


def table(entries: list[Entry]) -> str:
    names = ("tc_bose / omega", "lambda", "mass", "radius_squared", "binding_energy")
    rows = [["Phonons", "Lattice", "ω", "Tc / ω", "λ", "m\\*", "R\\*²", "Binding"], ["---"] * 8]
    rows += [
        [e.coupling, e.lattice, f"{e.omega:g}", *(brief(e.estimate(name)) for name in names)]
        for e in entries
    ]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def confirmation(winner: Entry, ranks: int) -> tuple[str, bool]:
    """The winner's energy from both samplers, and whether they agree."""
    best = winner.found.best
    assert best is not None
    second: Result = bipolaron_mc.run(
        {
            "model": best.parameters["model"],
            "run": SECOND_RUN,
            "output": f"atlas_winner/{winner.lattice}_{winner.found.best_file}",
        },
        ranks=ranks,
    )
    ours, theirs = best.estimates["energy"], second.estimates["energy"]
    sigmas = abs((ours.value or 0) - (theirs.value or 0)) / math.hypot(
        ours.error or 0, theirs.error or 0
    )
    text = (
        f"The highest is that of {winner.coupling} phonons on the {winner.lattice} lattice, at "
        f"ω = {winner.omega:g} t. Its energy is\n{brief(ours)} with the `{best.sampler}` sampler, "
        f"and {brief(theirs)} with `{second.sampler}` in {second.cpu_seconds:.0f} CPU seconds: "
        f"{sigmas:.1f}σ apart."
    )
    return text, sigmas < MOST_SIGMAS


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--ranks", type=int, default=2)
    ranks = parser.parse_args().ranks
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    entries = run_searches(ranks)
    winner = max(entries, key=lambda entry: entry.estimate("tc_bose / omega").value or 0)
    text, agrees = confirmation(winner, ranks)
    block = f"{table(entries)}\n\n{text}"
    PAGE.write_text(
        re.sub(
            r"(?s)(?<=<!-- tools.atlas -->\n).*(?=\n<!-- end -->)",
            lambda _: block,
            PAGE.read_text(),
        )
    )
    (FIGURES / "atlas.png").write_bytes(rendered(draw(entries), "png"))
    with (FIGURES / "atlas.csv").open("w") as stream:
        write_records(records_of_searches([({}, entry.found) for entry in entries]), stream)
    raise SystemExit(0 if agrees else "The two samplers disagree on the winner's energy.")
