"""Draw the two figures of docs/temperature.md.

    python -m tools.warm_figures [--seconds 10] [--ranks N]

The runs go to the present folder, and resume. The figures go to docs/figures.
"""

import argparse
from pathlib import Path

from matplotlib.figure import Figure

import bipolaron_mc
from bipolaron_mc.present.numbers import brief
from bipolaron_mc.present.plots.drawing import (
    LABELS,
    UNCONVERGED,
    draw_estimates,
    figure_of,
    rendered,
)

ROOT = Path(__file__).parents[1]
FIGURES = ROOT / "docs" / "figures"
MODES = {
    "bond": {"coupling": "bond", "lambda": 1.5, "omega": 1},
    "Holstein": {"coupling": "holstein", "lambda": 0.7, "omega": 1},
}
"""The two polarons have the same mass at T = 0, which the command prints."""
TEMPERATURES = [0.125, 0.25, 0.5, 1, 2, 4, 8]


def mobilities(seconds: float, ranks: int | None) -> Figure:
    title = f"Two polarons of one mass on the square lattice, with ω = t\n{UNCONVERGED}"
    figure, (of_mobility, of_mass) = figure_of(2, title)
    for name, mode in MODES.items():
        model, run = {"particles": 1, "phonons": mode}, {"seed": 1, "time": seconds}
        ground = bipolaron_mc.run({"model": model, "run": run, "output": f"mobility/{name}.h5"})
        print(f"{name}: m* = {brief(ground.estimates['mass'])} at T = 0")
        scan = bipolaron_mc.run(
            {
                "model": model,
                "run": run | {"measure": "conductivity"},
                "scan": {"temperature": TEMPERATURES},
                "output": f"mobility/{name}",
            },
            ranks=ranks,
        )
        for panel, key in ((of_mobility, "mobility"), (of_mass, "mass")):
            label = f"{name}, λ = {mode['lambda']}"
            draw_estimates(panel, TEMPERATURES, [one.estimates[key] for one in scan], label=label)
            panel.set(xscale="log", yscale="log", xlabel=LABELS["temperature"], ylabel=LABELS[key])
    of_mass.legend()
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--ranks", type=int)
    arguments = parser.parse_args()
    scan = bipolaron_mc.run(ROOT / "jobs" / "phase_diagram.yaml", ranks=arguments.ranks)
    figures = {
        "phase_diagram": scan.plot(show=["phase_diagram", "pair_volume"]),
        "mobility": mobilities(arguments.seconds, arguments.ranks),
    }
    for name, figure in figures.items():
        (FIGURES / f"{name}.png").write_bytes(rendered(figure, "png"))


if __name__ == "__main__":
    main()
