"""Is any wrong answer called converged? Run random crystals with strong contrasts, and compare.

    python -m tools.contrasts FOLDER [--crystals 200] [--first 0] [--seconds 3] [--jobs 2]

Each has one particle or a bound pair, no phonons, and an exact solution. The runs are kept in
FOLDER, so the command resumes. It fails if an unflagged value is 5σ off, or if a bound is false.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import bipolaron_mc
from bipolaron_mc import Estimate

from .arguments import parser_for
from .superlattices import Superlattice

WRONG_SIGMAS = 5
_SOLVER_ERROR = 1e-6
"""Relative."""


def crystal(number: int) -> tuple[Superlattice, dict[str, float]]:
    """The first that this seed draws whose particles are bound."""
    random = np.random.default_rng(number)
    while (exact := (lattice := Superlattice.drawn(random)).exact()) is None:
        pass
    return lattice, exact


def compared(number: int, seconds: float, folder: Path) -> dict[str, tuple[Estimate, float]]:
    lattice, exact = crystal(number)
    run = {"seed": number + 1, "time": seconds}
    result: bipolaron_mc.Result = bipolaron_mc.run(
        {"model": lattice.block(), "run": run, "output": folder / f"{number}.h5"}
    )
    return {name: (result.estimates[name], value) for name, value in exact.items()}


def sigmas(estimate: Estimate, exact: float) -> float:
    error = np.hypot(estimate.error or 0, _SOLVER_ERROR * abs(exact) + 1e-12)
    return float(((estimate.value or 0) - exact) / error)


def faults(found: dict[str, tuple[Estimate, float]]) -> Iterator[str]:
    for name, (estimate, exact) in found.items():
        if estimate.converged and abs(sigmas(estimate, exact)) > WRONG_SIGMAS:
            yield f"{name} is {estimate.value:.6g} ± {estimate.error:.1g} for {exact:.6g}"
        if not (estimate.lower_bound or -np.inf) <= exact <= (estimate.upper_bound or np.inf):
            yield f"{name} has a false bound: {estimate} for {exact:.6g}"


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--crystals", type=int, default=200)
    parser.add_argument("--first", type=int, default=0)
    parser.add_argument("--seconds", type=float, default=3)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    numbers = range(arguments.first, arguments.first + arguments.crystals)
    by_name, wrong = defaultdict(list), 0
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        compare = partial(compared, seconds=arguments.seconds, folder=arguments.folder)
        for number, found in zip(numbers, pool.map(compare, numbers), strict=True):
            for fault in faults(found):
                wrong += 1
                print(f"Crystal {number}: {fault}", flush=True)
            for name, pair in found.items():
                by_name[name].append(pair)
    print("| Estimate | Converged | Flagged or withheld | With a bound | Rms, σ | Worst, σ |")
    print("|---" * 6 + "|")
    for name, pairs in by_name.items():
        kept = np.array(
            [sigmas(estimate, exact) for estimate, exact in pairs if estimate.converged]
        )
        bounds = sum(bool(estimate.lower_bound or estimate.upper_bound) for estimate, _ in pairs)
        spread = f"{np.sqrt(np.mean(kept**2)):.2f} | {abs(kept).max():.1f}" if len(kept) else "|"
        print(f"| `{name}` | {len(kept)} | {len(pairs) - len(kept)} | {bounds} | {spread} |")
    sys.exit(bool(wrong))


if __name__ == "__main__":
    main()
