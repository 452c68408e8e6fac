"""Do the error bars hold when all the exact models are judged together, over fresh seeds?

    python -m tools.pooled FOLDER [--seeds 4] [--first-seed 100] [--models chain] [--jobs 2]

Each model is run for a fixed number of sweeps, and again to a `precision` goal, where a run that
stops on a lucky error bar would show. The runs are kept in FOLDER, so the command resumes. It fails
if a pooled root mean square of the deviations exceeds 1.15 by more than chance allows.
"""

import itertools
import math
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

import bipolaron_mc

from .arguments import parser_for
from .points import EXACT

GOALS: dict[str, dict[str, Any]] = {
    "sweeps": {"sweeps": 2000},
    "precision": {"precision": {"energy": 0.008, "inverse_mass": "2%"}},
}
LARGEST_RMS = 1.15
_FALSE_ALARM = 1e-3


class Run(NamedTuple):
    goal: str
    model: str
    seed: int


def deviations(run: Run, folder: Path | None = None) -> dict[str, float]:
    """In σ, of the estimates that are called converged."""
    case, name = EXACT[run.model], "-".join(map(str, run))
    result: bipolaron_mc.Result = bipolaron_mc.run(
        {
            "model": case["model"],
            "run": {"seed": run.seed, **GOALS[run.goal]},
            "output": folder and folder / f"{name}.h5",
        }
    )
    return {
        key: (found.value - exact["value"]) / math.hypot(found.error, exact["error"])
        for key, exact in case["exact"].items()
        if (found := result.estimates[key]).converged and found.value is not None and found.error
    }


def rms(sigmas: Sequence[float]) -> float:
    return math.sqrt(np.mean(np.square(sigmas)))


def is_too_wide(sigmas: Sequence[float], looks: int = 1) -> bool:
    """`looks` is the number of such tests, any of which could raise a false alarm."""
    squares = len(sigmas) * (rms(sigmas) / LARGEST_RMS) ** 2
    return bool(stats.chi2.sf(squares, len(sigmas)) < _FALSE_ALARM / looks)


def _print_table(heads: Iterable[str], pools: dict[tuple[str, ...], list[float]]) -> None:
    print("|", " | ".join([*heads, "Converged", "Rms, σ", "Mean, σ", "Worst, σ"]), "|")
    print("|---" * 6 + "|")
    for key, sigmas in pools.items():
        figures = f"{rms(sigmas):.2f} | {np.mean(sigmas):+.2f} | {np.abs(sigmas).max():.1f}"
        print("|", " | ".join(f"`{part}`" for part in key), f"| {len(sigmas)} | {figures} |")


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--seeds", type=int, default=4)
    parser.add_argument("--first-seed", type=int, default=100)
    parser.add_argument("--models", default="", help="a regular expression for their names")
    parser.add_argument("--goals", nargs="+", choices=GOALS, default=list(GOALS))
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    models = [name for name in EXACT if re.search(arguments.models, name)]
    seeds = range(arguments.first_seed, arguments.first_seed + arguments.seeds)
    # The two goals get different seeds, or one run would be the beginning of the other.
    runs = [
        Run(goal, model, 2 * seed + (goal == "precision"))
        for goal, model, seed in itertools.product(arguments.goals, models, seeds)
    ]
    by_goal: dict[tuple[str, ...], list[float]] = defaultdict(list)
    by_model: dict[tuple[str, ...], list[float]] = defaultdict(list)
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        found = pool.map(partial(deviations, folder=arguments.folder), runs)
        for run, sigmas in zip(runs, found, strict=True):
            for name, sigma in sigmas.items():
                by_goal[run.goal, name].append(sigma)
                by_model[run.model, name].append(sigma)
    _print_table(["Goal", "Estimate"], by_goal)
    print("\nThe five widest of the single models:\n")
    widest = sorted(by_model, key=lambda key: -rms(by_model[key]))[:5]
    _print_table(["Model", "Estimate"], {key: by_model[key] for key in widest})
    pools = [*by_goal.values(), *by_model.values()]
    sys.exit(any(is_too_wide(sigmas, len(pools)) for sigmas in pools))


if __name__ == "__main__":
    main()
