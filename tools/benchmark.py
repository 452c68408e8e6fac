"""Run a reference and this code side by side, and print the ratios of their costs.

    python -m tools.benchmark [--seconds 30] [--seeds 8] [--cases A B two_modes A-baseline ...]

The reference is the last release, taken from git, or the paper's scheme in C. The cost of an
estimate is its squared error times the CPU seconds spent. Ours include the warm-up and the single
polaron; the baseline's leave out its tuning. A ratio's error comes from the scatter of the seeds,
and eight know it to about 15%. It needs two idle cores, git and `cc`.
"""

import json
import math
import statistics
import subprocess
import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import bipolaron_mc
from bipolaron_mc import Estimate
from bipolaron_mc.present.numbers import brief, with_error

from .arguments import parser_for
from .points import POINTS

RELEASE = "8ab102f"
ESTIMATES = ("inverse_mass", "energy", "tc", "binding_energy")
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
    **{name: (Contender(name, RELEASE), Contender(name, "auto")) for name in POINTS},
    "A-baseline": (Contender("A", "baseline"), Contender("A", "auto")),
    "B-baseline": (Contender("B", "baseline"), Contender("B", "auto")),
    "A-fock": (Contender("A", "baseline"), Contender("A", "fock")),
}

_RUN_AND_PRINT = """
import bipolaron_mc, json, sys
print(json.dumps(bipolaron_mc.run(json.loads(sys.argv[1])).to_dict()))
"""


def unpacked_release() -> Path:
    """It is unpacked once, into build/, so that its kernels stay compiled."""
    root = Path(__file__).parents[1]
    if not (folder := root / "build" / RELEASE).exists():
        archive = subprocess.check_output(["git", "archive", RELEASE, "bipolaron_mc"], cwd=root)
        folder.mkdir(parents=True)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
    return folder


def time_release(parameters: dict[str, Any]) -> Timed:
    command = [sys.executable, "-c", _RUN_AND_PRINT, json.dumps(parameters)]
    found = json.loads(subprocess.check_output(command, cwd=unpacked_release()))
    estimates = {name: Estimate(**found["estimates"][name]) for name in ESTIMATES}
    return Timed(found["cpu_seconds"], estimates)


def time_baseline(point: str, seconds: float, seed: int, *flags: str) -> Timed:
    with tempfile.TemporaryDirectory() as folder:
        program, source = Path(folder) / "baseline", Path(__file__).with_name("baseline.c")
        compiler = ["cc", "-O3", "-march=native", *flags]
        subprocess.run([*compiler, "-o", program, source, "-lm"], check=True)
        arguments = [*BASELINE_ARGUMENTS[point].split(), str(seconds), str(seed)]
        found = json.loads(
            subprocess.check_output([program, *arguments])
            .replace(b"-nan", b"nan")
            .replace(b"nan", b"NaN")
        )
    trusted = found["round_trips"] > FEWEST_ROUND_TRIPS
    return Timed(
        seconds, {name: Estimate(**found[name], converged=trusted) for name in ESTIMATES[:2]}
    )


def time_contender(contender: Contender, seconds: float, seed: int) -> Timed:
    if contender.sampler == "baseline":
        # It tunes for a fifth longer, so this keeps both cores busy for equally long.
        return time_baseline(contender.point, seconds / 1.2, seed)
    run: dict[str, Any] = {"sampler": contender.sampler, "time": seconds, "seed": seed, "chains": 1}
    if contender.sampler == "fock":
        run["tau"] = BASELINE_TAU
    if contender.sampler == RELEASE:
        return time_release({"model": POINTS[contender.point], "run": run | {"sampler": "auto"}})
    result = bipolaron_mc.run({"model": POINTS[contender.point], "run": run})
    return Timed(result.cpu_seconds, {name: result.estimates[name] for name in ESTIMATES})


def pooled(runs: list[Timed]) -> Timed:
    """Their mean, whose cost is the mean of their costs."""
    estimates = {}
    for name in runs[0].estimates:
        found = [run.estimates[name] for run in runs]
        estimates[name] = Estimate(
            sum(one.value or math.nan for one in found) / len(runs),
            math.hypot(*(one.error or math.nan for one in found)) / len(runs),
            all(one.converged for one in found),
        )
    return Timed(sum(run.seconds for run in runs), estimates)


def ratio_of_costs(name: str, reference: list[Timed], ours: list[Timed]) -> str:
    """A run that withheld the estimate is left out, which flatters its side."""
    costs = [[run.cost(name) for run in side] for side in (reference, ours)]
    costs = [[cost for cost in side if not math.isnan(cost)] for side in costs]
    if not all(costs):
        return "-"
    ratio = statistics.fmean(costs[0]) / statistics.fmean(costs[1])
    if min(map(len, costs)) < 2:
        return f"{ratio:.2g}"
    noise = math.hypot(*(statistics.stdev(side) / statistics.fmean(side) for side in costs))
    return with_error(ratio, ratio * noise / math.sqrt(len(ours)))


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--cases", nargs="+", choices=CASES, default=["A", "B", "two_modes"])
    parser.add_argument("--seconds", type=float, default=30)
    parser.add_argument("--seeds", type=int, default=8, help="more make a ratio more certain")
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
            sides = [list(side) for side in zip(*pairs, strict=True)]
            reference, ours = map(pooled, sides)
            for name in reference.estimates:
                cells = [case[0].point, f"`{name}`"]
                for contender, timed in zip(case, (reference, ours), strict=True):
                    cells += [
                        contender.sampler,
                        brief(timed.estimates[name]),
                        f"{timed.cost(name):.2g}",
                    ]
                print("|", " | ".join([*cells, ratio_of_costs(name, *sides)]), "|", flush=True)


if __name__ == "__main__":
    main()
