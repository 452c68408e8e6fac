"""Draw σ of the bond pair at point B beside that of a Holstein pair with the same binding energy.

    python -m tools.absorption [--seconds 60]

The runs go to the folder absorption/, and resume. The figure goes to docs/figures.
"""

from pathlib import Path

import numpy as np

import bipolaron_mc
from bipolaron_mc.analysis.continuation.bands import Band
from bipolaron_mc.present.numbers import brief
from bipolaron_mc.present.plots.drawing import new_figure, rendered
from bipolaron_mc.present.plots.spectra import draw_band

from .arguments import parser_for
from .points import POINTS

PAIRS = {
    "bond": POINTS["B"],
    "Holstein": {"U": 8, "phonons": {"coupling": "holstein", "lambda": 1.166, "omega": 0.5}},
}
RESOLUTION = 2
ESTIMATES = ("optical_weight", "f_sum_ratio")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--seconds", type=float, default=60)
    seconds = parser.parse_args().seconds
    figure, panels = new_figure(1, 2, f"Pairs at U = 8 t, ω = t / 2; resolution {RESOLUTION} t")
    print("| Phonons |", " | ".join(f"`{name}`" for name in ESTIMATES), "|\n" + "|---" * 3 + "|")
    for panel, (name, model) in zip(panels, PAIRS.items(), strict=True):
        output = Path("absorption") / f"{name}.h5"
        run = {"seed": 1, "time": seconds, "measure": ["conductivity"]}
        estimates = bipolaron_mc.run({"model": model, "run": run, "output": output}).estimates
        print(f"| {name} |", " | ".join(brief(estimates[key]) for key in ESTIMATES), "|")
        found = bipolaron_mc.spectrum(output, RESOLUTION)
        sigma = found["conductivity"]
        draw_band(panel, sigma["nu"], Band(*(np.array(sigma[edge]) for edge in Band._fields)))
        panel.set(xlabel=r"$\nu$  [$t$]", ylabel=r"$\sigma(\nu)$  [$a^2$]", ylim=(0, None))
        panel.set_title(f"{name} phonons" + ", not converged" * bool(found["warnings"]))
    target = Path(__file__).parents[1] / "docs" / "figures" / "absorption.png"
    target.write_bytes(rendered(figure, "png"))


if __name__ == "__main__":
    main()
