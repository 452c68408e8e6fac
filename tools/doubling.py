"""Double each thing that the summed sampler chooses by itself, and see whether a result moves.

    python -m tools.doubling FOLDER [--cases A B] [--sweeps 10000] [--jobs 2]

Each run is compared with the long one of `tools.calibrate`, which FOLDER may hold already. The exit
code is 1 if an estimate has moved by over 4σ.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any
from unittest import mock

from bipolaron_mc import Estimate
from bipolaron_mc.analysis import MAIN
from bipolaron_mc.analysis.ground_state.readers import summed
from bipolaron_mc.analysis.ground_state.system import analyse_system
from bipolaron_mc.present.numbers import brief
from bipolaron_mc.samplers.summed.chain import SummedChain
from bipolaron_mc.samplers.summed.path.hops import with_mirror_image
from bipolaron_mc.storage import read_record

from .arguments import parser_for
from .calibrate import CASES, ESTIMATES, Case, run_one
from .exact_table import MOST_SIGMAS, sigmas

TUNED = {"path": "length", "margins": "margin", "Fock levels": "levels", "kets' age": "ket_cutoff"}
SETTLING_SWEEPS = 256


def run_doubled(
    point: str, field: str, sweeps: int, seed: int, output: Path
) -> dict[str, Estimate]:
    warm_up = SummedChain.warm_up

    def warm_up_and_double(chain: Any) -> None:
        warm_up(chain)
        if not chain.warming_up:
            setattr(chain.tuning, field, 2 * getattr(chain.tuning, field))
            if field == "length":
                chain.path = with_mirror_image(chain.path)
            for _ in range(SETTLING_SWEEPS):
                chain.advance(chain.engine.ignored_counts)

    with mock.patch.object(SummedChain, "warm_up", warm_up_and_double):
        return run_one(Case(point, 1, sweeps), seed, output)


def with_doubled_lags(path: Path) -> dict[str, Estimate]:
    """The same bins, with the slope of R²(τ) taken twice as late."""
    record = read_record(path)
    system = record.systems[MAIN], record.parameters.model, "summed"
    lag = analyse_system(*system).observables.slope_start / record.parameters.model.memory_time
    with mock.patch.object(summed, "EARLIEST_LAG", 2 * lag):
        return analyse_system(*system).estimates


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    with_long_run = [name for name, case in CASES.items() if case.long_run and not case.tau]
    parser.add_argument("--cases", nargs="+", choices=with_long_run, default=["A", "B"])
    parser.add_argument("--sweeps", type=int, default=10_000)
    parser.add_argument("--jobs", type=int, default=2)
    arguments = parser.parse_args()
    print("| Point | Doubled |", " | ".join(f"`{key}`" for key in ESTIMATES), "| Worst, σ |")
    print("|---" * 7 + "|")
    worst_of_all = 0.0
    with ProcessPoolExecutor(arguments.jobs, get_context("spawn")) as pool:
        for name in arguments.cases:
            case, folder = CASES[name], arguments.folder / name
            long_run = pool.submit(
                run_one, Case(case.point, 1, case.long_run), 0, folder / "long.h5"
            )
            runs = {
                label: pool.submit(
                    run_doubled, case.point, field, arguments.sweeps, seed, folder / f"{field}.h5"
                )
                for seed, (label, field) in enumerate(TUNED.items(), start=1001)
            }
            rows = {"nothing": long_run.result(), "lags": with_doubled_lags(folder / "long.h5")}
            for label, found in (rows | {key: run.result() for key, run in runs.items()}).items():
                worst = max(abs(sigmas(found[key], rows["nothing"][key])) for key in ESTIMATES)
                worst_of_all = max(worst_of_all, worst)
                cells = [name, label, *(brief(found[key]) for key in ESTIMATES), f"{worst:.1f}"]
                print("|", " | ".join(cells), "|", flush=True)
    return 0 if worst_of_all <= MOST_SIGMAS else 1


if __name__ == "__main__":
    sys.exit(main())
