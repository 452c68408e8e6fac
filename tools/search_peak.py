"""How near real searches come to the highest tc_bose of the square lattice at U = 8.

    python -m tools.search_peak --seeds 10 --time 120
    python -m tools.search_peak --seeds 2 --time 300 --omega 0.3 1

The searches go to the present folder, and resume. The true peak is taken from all of their runs
together, by a fit that shares nothing with the search's own.
"""

import itertools

import numpy as np

import bipolaron_mc
from bipolaron_mc.present.numbers import brief

from .arguments import parser_for

_NEAR_THE_TOP = 0.85
"""Runs above this share of the median answer are fitted."""


def search(seed: int, time: float, omega: list[float] | None) -> bipolaron_mc.Search:
    over = {"lambda": [0.2, 1.5]} | ({"omega": omega} if omega else {})
    return bipolaron_mc.run(
        {
            "model": {"U": 8, "phonons": {"omega": 0.5}},
            "search": {"maximise": "tc_bose", "over": over, "time": time},
            "run": {"seed": seed},
            "output": f"peak-{len(over)}/seed={seed}",
        }
    )


def true_peak(searches: list[bipolaron_mc.Search]) -> tuple[float, float, list[float]]:
    """The top of a weighted quadratic fit to ln tc_bose within the range, its error and place."""
    runs = [
        (place, run.estimates["tc_bose"])
        for s in searches
        for place, run in zip(
            [*([*p.values()] for p in s.places), [x.value or 0.0 for x in s.at.values()]],
            [*s.points, s.best],
            strict=True,
        )
        if run
    ]
    least = _NEAR_THE_TOP * np.median([s.value.value or 0 for s in searches])
    x, value, error = map(
        np.array,
        zip(*((p, e.value, e.error) for p, e in runs if (e.value or 0) > least), strict=True),
    )

    def terms(x: np.ndarray) -> np.ndarray:
        columns = [np.ones(len(x)), *x.T]
        return np.transpose([a * b for a, b in itertools.combinations_with_replacement(columns, 2)])

    design = terms(x) * (value / error)[:, None]
    covariance = np.linalg.inv(design.T @ design)
    factors = covariance @ design.T @ (np.log(value) * value / error)
    grid = np.array(list(itertools.product(*np.linspace(x.min(0), x.max(0), 200).T)))
    top = (terms(grid) @ factors).argmax()
    row = terms(grid)[top]
    peak = float(np.exp(row @ factors))
    return peak, peak * float(np.sqrt(row @ covariance @ row)), grid[top].round(3).tolist()


if __name__ == "__main__":
    parser = parser_for(__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--time", type=float, default=300)
    parser.add_argument("--omega", type=float, nargs=2, help="search over this range too")
    arguments = parser.parse_args()
    searches = [
        search(seed + 1, arguments.time, arguments.omega) for seed in range(arguments.seeds)
    ]
    peak, error, place = true_peak(searches)
    print(f"All runs together: tc_bose = {peak:.5f} +- {error:.5f} at {place}")
    for found in searches:
        at = "  ".join(f"{name} = {brief(place)}" for name, place in found.at.items())
        miss = (found.value.value or 0) / peak - 1
        print(f"{at}  {brief(found.value)}  {miss:+.1%}  {found.cpu_seconds:.0f} CPU s")
