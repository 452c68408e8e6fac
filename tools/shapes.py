"""Does the highest Tc survive a real hopping curve? Square lattice, U = 8 t and ω = t.

    python -m tools.shapes [--seconds 8] [--ranks N]

Each curve has the slope g at x = 0. Short runs cover a grid of g, and a fresh run at the best one
is reported. The runs go to the folder shapes/, and resume. The figure goes to docs/figures.
"""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple

import numpy as np

import bipolaron_mc
from bipolaron_mc import Result
from bipolaron_mc.model.curves.formula import Formula
from bipolaron_mc.present.numbers import brief
from bipolaron_mc.present.plots.drawing import LABELS, draw_estimates, figure_of, rendered

from .arguments import parser_for

FIGURE = Path(__file__).parents[1] / "docs" / "figures" / "shapes.png"
COLUMNS = ("tc_dilute", "dilute_density", "tc_bose", "mass", "radius_squared", "binding_energy")


class Curve(NamedTuple):
    hopping: str
    shape: Callable[[float], str]
    slopes: Sequence[float]


CURVES = {
    "linear": Curve("t + g x", lambda g: "x", (1.15, 1.25, 1.35, 1.45)),
    "saturating": Curve("t + 3g tanh(x/3)", lambda g: "3*tanh(x/3)", (1.5, 1.6, 1.7, 1.8)),
    "positive": Curve(
        "g x + √(t² + g²x²)",
        lambda g: f"x + (sqrt(1 + ({g}*x)^2) - 1)/{g}",
        (0.76, 0.8, 0.84, 0.88),
    ),
}


def run(name: str, g: float, seed: int, seconds: float, ranks: int | None) -> Result:
    mode = {"g": g, "omega": 1, "shape": CURVES[name].shape(g)}
    return bipolaron_mc.run(
        {
            "model": {"U": 8, "phonons": mode},
            "run": {"seed": seed, "time": seconds},
            "output": f"shapes/{name}_{g}_{seed}.h5",
        },
        ranks=ranks,
    )


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=8)
    parser.add_argument("--ranks", type=int)
    arguments = parser.parse_args()
    figure, (of_hopping, of_tc) = figure_of(2, "Three hopping curves, at U = 8 t and ω = t")
    print("| Hopping | g |", " | ".join(f"`{key}`" for key in COLUMNS), "|\n" + "|---" * 8 + "|")
    for name, curve in CURVES.items():
        grid = [run(name, g, 1, arguments.seconds, arguments.ranks) for g in curve.slopes]
        heights = [result.estimates["tc_dilute"] for result in grid]
        g = curve.slopes[int(np.argmax([height.value or 0 for height in heights]))]
        best = run(name, g, 2, 5 * arguments.seconds, arguments.ranks).estimates
        print(f"| {curve.hopping} | {g} |", " | ".join(brief(best[key]) for key in COLUMNS), "|")
        x = np.linspace(-4, 4, 200)
        (line,) = of_hopping.plot(x, 1 + g * Formula(curve.shape(g))(x), label=f"{name}, g = {g}")
        draw_estimates(of_tc, curve.slopes, heights, color=line.get_color())
    of_hopping.axhline(0, color="0.7", lw=1)
    of_hopping.set(xlabel="$x$", ylabel="hopping at the best $g$  [$t$]")
    of_hopping.legend()
    of_tc.set(xlabel="slope $g$  [$t$]", ylabel=LABELS["tc_dilute"], ylim=(0, None))
    FIGURE.write_bytes(rendered(figure, "png"))


if __name__ == "__main__":
    main()
