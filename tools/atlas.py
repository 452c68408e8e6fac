"""Make the runs of docs/atlas.md, and write its figure and its tables.

    python -m tools.atlas [--search] [--ranks N] [--time 12h]

Each row is one run at the coupling that docs/figures/atlas_places.csv gives. With --search, the
searches of jobs/atlas_*.yaml first find those couplings anew. The runs go to the present folder,
and resume.
"""

import csv
import logging
import math
import re
from dataclasses import astuple
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

import bipolaron_mc
from bipolaron_mc import Estimate, Result, Scan, Search
from bipolaron_mc.analysis.result import scaled
from bipolaron_mc.arrays import Floats
from bipolaron_mc.present.exports import records_of_runs, write_records
from bipolaron_mc.present.numbers import brief, rough
from bipolaron_mc.present.plots.drawing import LABELS, draw_estimates, new_figure, rendered

from .arguments import parser_for

ROOT = Path(__file__).parents[1]
PAGE, FIGURES = ROOT / "docs" / "atlas.md", ROOT / "docs" / "figures"
PLACES = FIGURES / "atlas_places.csv"
COUPLINGS = {"bond": "bond", "frohlich": "Fröhlich", "holstein": "Holstein"}
GOALS = {"tc_dilute": "1.49%", "tc_bose": "1.49%", "dilute_density": "5%"}
BESIDE = dict.fromkeys(("mass", "radius_squared", "binding_energy"), "10%")
"""These need only converge. As goals from the start, they would give the polaron too much time."""
VAGUE = 0.015
"""A search's relative error of the peak's height, beyond which its place is refined."""
STEPS = {"bond": (-0.06, 0, 0.06, 0.14), "frohlich": (-0.1, 0, 0.1)}
"""Relative steps in λ. A Holstein pair's peak is too sharp for a parabola."""
ROUGH_GOALS = {"tc_bose": "2%"}
HOLSTEIN_PATH = 400
"""Its pairs are bound so weakly that they need a longer path than the one they would choose."""
SECOND_RUN = {"sampler": "fock", "seed": 1, "sweeps": 1000, "tau": 24}
"""A path this short makes enough round trips, and is long enough for the energy."""
MOST_SIGMAS = 4


class Entry(NamedTuple):
    place: dict[str, str]
    result: Result

    @property
    def kind(self) -> tuple[str, str]:
        return COUPLINGS[self.place["coupling"]], self.place["lattice"]

    @property
    def omega(self) -> float:
        return float(self.place["omega"])

    def estimate(self, name: str) -> Estimate:
        """Temperatures are in units of ω."""
        estimate = self.result.estimates[name]
        return scaled(estimate, 1 / self.omega) if name.startswith("tc") else estimate


def search_places(ranks: int) -> None:
    places = []
    for name in COUPLINGS:
        scan = bipolaron_mc.run(
            ROOT / "jobs" / f"atlas_{name}.yaml", ranks=ranks, ranks_per_point=1
        )
        assert isinstance(scan, Scan)
        for found in scan:
            assert isinstance(found, Search)
            model, at, peak = found.parameters["model"], found.at["lambda"], found.value
            places.append(
                {
                    "coupling": name,
                    "lattice": model["lattice"],
                    "omega": model["phonons"][0]["omega"],
                }
                | {"lambda": at.value, "lambda_error": at.error, "lambda_converged": at.converged}
                | {"peak_relative_error": peak.value and (peak.error or 0) / peak.value}
            )
    save(places)


def save(places: list[dict[str, Any]]) -> None:
    with PLACES.open("w") as stream:
        write_records(places, stream)


def refined(place: dict[str, str], ranks: int | None, time: str) -> dict[str, str]:
    """A vague place gives way to the peak of parabolas in ln m* and ln R*², from runs near it."""
    if float(place["peak_relative_error"]) <= VAGUE or place["coupling"] not in STEPS:
        return place
    steps = STEPS[place["coupling"]]
    couplings = float(place["lambda"]) * (1 + np.array(steps))
    nearby = [place | {"lambda": f"{x:.7g}"} for x in couplings]
    runs = [run_at(one, ranks, time, ROUGH_GOALS).result for one in nearby]
    grid, random = np.linspace(couplings[0], couplings[-1], 400), np.random.default_rng(1)

    def curves(name: str) -> Floats:
        """As many as the errors allow, by coupling and draw."""
        value, error = np.array([astuple(run.estimates[name])[:2] for run in runs]).T
        draws = np.log(random.normal(value, error, (2000, len(runs)))).T
        return np.vander(grid, 3) @ np.polyfit(couplings, draws, 2, w=value / error)

    logs = -curves("mass") - np.maximum(curves("radius_squared"), 0)
    best = logs.mean(axis=1).argmax()
    missed, distances = logs.max(axis=0) - logs[best], grid[logs.argmax(axis=0)] - grid[best]
    return place | {
        "lambda": f"{grid[best]:.4f}",
        "lambda_error": f"{np.sqrt(np.mean(distances**2)):.2g}",
        "lambda_converged": str(0 < best < len(grid) - 1).lower(),
        "peak_relative_error": f"{np.sqrt(np.mean(missed**2)):.2g}",
    }


def run_at(place: dict[str, str], ranks: int | None, time: str, *stages: dict[str, str]) -> Entry:
    mode = {key: place[key] for key in ("coupling", "lambda", "omega")}
    run: dict[str, Any] = {"seed": 1, "time": time}
    run |= {"tau": HOLSTEIN_PATH} if place["coupling"] == "holstein" else {}
    for goals in stages or (GOALS, GOALS | BESIDE):
        result: Result = bipolaron_mc.run(
            {
                "model": {"lattice": place["lattice"], "U": 8, "phonons": mode},
                "run": run | {"precision": goals},
                "output": "atlas/{coupling}_{lattice}_{omega}_{lambda}.h5".format_map(place),
            },
            ranks=ranks,
        )
    return Entry(place, result)


def draw(entries: list[Entry]) -> Figure:
    panels = {
        "tc_dilute": r"highest dilute $T_c / \omega$, with the theory's band",
        "tc_bose": r"tc_bose / $\omega$, for overlapping pairs",
        "dilute_density": "density of the first  [electrons per site]",
        "mass": LABELS["mass"],
    }
    figure, axes = new_figure(2, 2, "Bipolarons at U = 8 t, each near its best coupling")
    kinds = list(dict.fromkeys(entry.kind for entry in entries))
    for panel, (name, label) in zip(axes, panels.items(), strict=True):
        for omega, shift, marker, colour in ((1, -0.14, "o", "C0"), (0.5, 0.14, "s", "C1")):
            own = [entry for entry in entries if entry.omega == omega]
            x = [kinds.index(entry.kind) + shift for entry in own]
            estimates = [entry.estimate(name) for entry in own]
            style = {"ls": "", "marker": marker, "color": colour, "label": f"ω = {omega:g} t"}
            draw_estimates(panel, x, estimates, **style)
            if name == "tc_dilute":
                lower, upper = (
                    [e.lower or 0 for e in estimates],
                    [e.upper or 0 for e in estimates],
                )
                panel.vlines(x, lower, upper, color=colour, lw=7, alpha=0.25)
        captions = [lattice if kind == "bond" else kind for kind, lattice in kinds]
        panel.set_xticks(range(len(kinds)), captions, rotation=40, ha="right")
        panel.axvline(sum(kind == "bond" for kind, _ in kinds) - 0.5, color="0.7", lw=1)
        panel.set_title(label, fontsize="medium")
        panel.set_ylim(bottom=0)
        panel.grid(axis="y", color="0.92")
    axes[0].set_ylim(axes[1].get_ylim())
    axes[0].legend(fontsize="small")
    return figure


def table(entries: list[Entry]) -> str:
    headers = ["Phonons", "Lattice", "ω", "λ", "`tc_dilute` / ω", "Theory's band", "At the density"]
    headers += ["`tc_bose` / ω", "m\\*", "R\\*²", "Binding"]
    rows = [headers, ["---"] * len(headers)]
    for entry in entries:
        tc = entry.estimate("tc_dilute")
        others = ("dilute_density", "tc_bose", "mass", "radius_squared", "binding_energy")
        rows.append(
            [
                *(
                    *entry.kind,
                    f"{entry.omega:g}",
                    f"{float(entry.place['lambda']):.3f}",
                    brief(tc),
                ),
                f"{rough(tc.lower)} to {rough(tc.upper)}",
                *(brief(entry.estimate(name)) for name in others),
            ]
        )
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def confirmation(winner: Entry, ranks: int | None) -> tuple[str, bool]:
    """The winner's energy from both samplers, and whether they agree."""
    best, (coupling, lattice) = winner.result, winner.kind
    second = bipolaron_mc.run(
        {
            "model": best.parameters["model"],
            "run": SECOND_RUN,
            "output": "atlas/fock_{lattice}_{omega}_{lambda}.h5".format_map(winner.place),
        },
        ranks=ranks,
    )
    assert isinstance(second, Result)
    ours, theirs = best.estimates["energy"], second.estimates["energy"]
    sigmas = abs((ours.value or 0) - (theirs.value or 0)) / math.hypot(
        ours.error or 0, theirs.error or 0
    )
    text = (
        f"The highest is that of {coupling} phonons on the {lattice} lattice, at "
        f"ω = {winner.omega:g} t. Its energy is\n{brief(ours)} with the `{best.sampler}` sampler, "
        f"and {brief(theirs)} with `{second.sampler}` in {second.cpu_seconds:.0f} CPU seconds: "
        f"{sigmas:.1f}σ apart."
    )
    return text, sigmas < MOST_SIGMAS


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--ranks", type=int)
    parser.add_argument("--search", action="store_true")
    parser.add_argument("--time", default="12h", help="the most for one row")
    arguments = parser.parse_args()
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    if arguments.search:
        search_places(arguments.ranks or 1)
    with PLACES.open() as stream:
        places = [
            refined(place, arguments.ranks, arguments.time) for place in csv.DictReader(stream)
        ]
    save(places)
    entries = [run_at(place, arguments.ranks, arguments.time) for place in places]
    winner = max(entries, key=lambda entry: entry.estimate("tc_dilute").value or 0)
    text, agrees = confirmation(winner, arguments.ranks)
    minutes = sum(entry.result.cpu_seconds for entry in entries) / 60
    block = f"{table(entries)}\n\nThe runs took {minutes:.0f} CPU minutes in all.\n\n{text}"
    PAGE.write_text(
        re.sub(
            r"(?s)(?<=<!-- tools.atlas -->\n).*(?=\n<!-- end -->)",
            lambda _: block,
            PAGE.read_text(),
        )
    )
    (FIGURES / "atlas.png").write_bytes(rendered(draw(entries), "png"))
    with (FIGURES / "atlas.csv").open("w") as stream:
        rows = [({"lambda": entry.place["lambda"]}, entry.result) for entry in entries]
        write_records(records_of_runs(rows), stream)
    raise SystemExit(0 if agrees else "The two samplers disagree on the winner's energy.")
