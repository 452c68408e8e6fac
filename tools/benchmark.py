"""Run the C baseline and this code side by side, and print the ratios of their costs.

    python -m tools.benchmark [--seconds 240] [--seeds 1] [--cases A B fock dispersive]

The cost of an estimate is its squared error times the CPU seconds spent. Ours include the warm-up
and the single polaron; the baseline's leave out its tuning. It needs two idle cores and `cc`.
"""

import argparse
import json
import math
import subprocess
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import bipolaron_mc
from bipolaron_mc import Estimate
from bipolaron_mc.present.numbers import brief

from .points import POINTS

ESTIMATES = ("inverse_mass", "energy")
BASELINE_ARGUMENTS = {"A": "0.70710678 0.5 4 -9.93 0.4 30", "B": "1 0.5 8 -12.54 0.5 30"}
BASELINE_TAU = 30
FEWEST_ROUND_TRIPS = 100


class Contender(NamedTuple):
    point: str
    sampler: str


class Timed(NamedTuple):
    seconds: float
    estimates: dict[str, Estimate]

    def cost(self, name: str) -> float:
        return (self.estimates[name].error or float("nan")) ** 2 * self.seconds


CASES = {
    "A": (Contender("A", "baseline"), Contender("A", "summed")),
    "B": (Contender("B", "baseline"), Contender("B", "summed")),
    "fock": (Contender("A", "baseline"), Contender("A", "fock")),
    "dispersive": (Contender("B-dispersive", "fock"), Contender("B-dispersive", "summed")),
}


def time_baseline(point: str, seconds: float, seed: int) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "baseline", Path(__file__).with_name("baseline.c")
        subprocess.run(["cc", "-O3", "-march=native", "-o", program, source, "-lm"], check=True)
        arguments = [*BASELINE_ARGUMENTS[point].split(), str(seconds), str(seed)]
        found = json.loads(
            subprocess.check_output([program, *arguments])
            .replace(b"-nan", b"nan")
            .replace(b"nan", b"NaN")
        )
    trusted = found["round_trips"] > FEWEST_ROUND_TRIPS
    return Timed(seconds, {name: Estimate(**found[name], converged=trusted) for name in ESTIMATES})


def time_contender(contender: Contender, seconds: float, seed: int) -> Timed:
    if contender.sampler == "baseline":
        # It tunes for a fifth longer, so this keeps both cores busy for equally long.
        return time_baseline(contender.point, seconds / 1.2, seed)
    run: dict[str, Any] = {"sampler": contender.sampler, "time": seconds, "seed": seed, "chains": 1}
    if contender.sampler == "fock":
        run["tau"] = BASELINE_TAU
    result = bipolaron_mc.run({"model": POINTS[contender.point], "run": run})
    return Timed(result.cpu_seconds, result.estimates)


def pooled(runs: list[Timed]) -> Timed:
    """Their mean, whose cost is the mean of their costs."""
    estimates = {}
    for name in ESTIMATES:
        found = [run.estimates[name] for run in runs]
        estimates[name] = Estimate(
            sum(one.value or math.nan for one in found) / len(runs),
            math.hypot(*(one.error or math.nan for one in found)) / len(runs),
            all(one.converged for one in found),
        )
    return Timed(sum(run.seconds for run in runs), estimates)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--cases", nargs="+", choices=CASES, default=list(CASES))
    parser.add_argument("--seconds", type=float, default=240)
    parser.add_argument("--seeds", type=int, default=1, help="more make a ratio more certain")
    arguments = parser.parse_args()
    print(
        "| Point | Estimate | Reference | Its value | Its cost | Sampler | Value | Cost | Ratio |"
    )
    print("|---" * 9 + "|")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        for case in map(CASES.__getitem__, arguments.cases):
            pairs = []
            for seed in range(1, arguments.seeds + 1):
                runs = [pool.submit(time_contender, one, arguments.seconds, seed) for one in case]
                pairs.append([run.result() for run in runs])
            reference, ours = (pooled(list(side)) for side in zip(*pairs, strict=True))
            for name in ESTIMATES:
                cells = [case[0].point, f"`{name}`"]
                for contender, timed in zip(case, (reference, ours), strict=True):
                    cells += [
                        contender.sampler,
                        brief(timed.estimates[name]),
                        f"{timed.cost(name):.2g}",
                    ]
                ratio = float(f"{reference.cost(name) / ours.cost(name):.2g}")
                print("|", " | ".join([*cells, f"{ratio:,g}"]), "|", flush=True)


if __name__ == "__main__":
    main()
