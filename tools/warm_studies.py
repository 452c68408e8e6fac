"""The checks and the costs of a finite temperature that are too long for the tests.

    python -m tools.warm_studies FOLDER [references] [limits] [volumes] [sweeps]

The runs are kept in FOLDER, so the command resumes. It fails if a value is 4σ off.
"""

import math
import sys
import time
import tracemalloc
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import bipolaron_mc
from bipolaron_mc import Estimate, Result
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.present.numbers import brief, with_error
from bipolaron_mc.samplers import make_sampler, new_stream

from .arguments import parser_for
from .points import POINTS, THERMAL

MOST_SIGMAS = 4
COLD_BETAS = (20, 32)
"""Where βω is below 10, the polaron's many states with one real phonon still count."""


def run(model: dict[str, Any], output: Path, **goals: Any) -> Result:
    return bipolaron_mc.run({"model": model, "run": {"seed": 1, **goals}, "output": output})


def print_row(*cells: str) -> None:
    print("|", " | ".join(cells), "|", flush=True)


def print_head(*cells: str) -> None:
    print()
    print_row(*cells)
    print("|---" * len(cells) + "|")


def numbers(estimate: Estimate) -> tuple[float, float]:
    return estimate.value or math.nan, estimate.error or math.nan


def compare(cells: list[str], ours: tuple[float, float], known: tuple[float, float]) -> bool:
    sigmas = (ours[0] - known[0]) / math.hypot(ours[1], known[1])
    print_row(*cells, with_error(*known), with_error(*ours), f"{sigmas:+.1f}")
    return abs(sigmas) < MOST_SIGMAS


def references(folder: Path) -> bool:
    """Each runs until it is about as precise as its reference value."""
    print_head("Model", "CPU s", "Estimate", "Reference", "This code", "σ")
    agree = []
    for name, case in THERMAL.items():
        goals = {key: 0.006 * max(abs(one["value"]), 1) for key, one in case["exact"].items()}
        goals |= {key: 0.005 for key in ("energy", "specific_heat") if key in goals}
        result = run(case["model"], folder / f"{name}.h5", precision=goals, time=60)
        for key, exact in case["exact"].items():
            cells, found = [name, f"{result.cpu_seconds:.0f}", f"`{key}`"], result.estimates[key]
            is_near = compare(cells, numbers(found), (exact["value"], exact["error"]))
            agree.append(is_near and found.converged)
    return all(agree)


def limits(folder: Path) -> bool:
    """A cold pair in a plane has the energy E₀ + T, and a volume of about e^(β binding) β."""
    pair = POINTS["B"]
    ground = run(pair, folder / "ground.h5", precision={"binding_energy": 0.004}).estimates
    energy, error = numbers(ground["energy"])
    print_head("Estimate", "From the ground state", "At a finite temperature", "σ")
    agree, logs = [], []
    for beta in COLD_BETAS:
        found = run(pair | {"temperature": 1 / beta}, folder / f"{beta}.h5", time=150).estimates
        label = f"`energy` at T = {1 / beta:g}"
        agree.append(compare([label], numbers(found["energy"]), (energy + 1 / beta, error)))
        volume, spread = numbers(found["pair_volume"])
        logs.append((math.log(volume / beta), spread / volume))
    span = COLD_BETAS[1] - COLD_BETAS[0]
    slope = (logs[1][0] - logs[0][0]) / span, math.hypot(logs[0][1], logs[1][1]) / span
    label = "the slope of ln(`pair_volume` / β)"
    return compare([label], slope, numbers(ground["binding_energy"])) and all(agree)


def volumes(folder: Path) -> bool:
    print_head("Point", "`pair_volume` at T = 0.25", "CPU s")
    met = []
    for point in "AB":
        model, goal = POINTS[point] | {"temperature": 0.25}, {"pair_volume": "2%"}
        result = run(model, folder / f"{point}.h5", precision=goal, time=600)
        print_row(point, brief(result.estimates["pair_volume"]), f"{result.cpu_seconds:.0f}")
        met.append(result.estimates["pair_volume"].converged)
    return all(met)


def sweeps(_: Path) -> bool:
    """At point B. It needs an idle core."""
    print_head("β", "ms a sweep", "Memory, MB")
    for beta in (2.5, 5, 10, 20, 40):
        source = {"model": POINTS["B"] | {"temperature": 1 / beta}}
        tracemalloc.start()
        sampler = make_sampler("summed", read_plan(source).points[0].parameters.model)
        chain, counts = sampler.start(new_stream(1, ())), sampler.layout.zero_counts()
        while chain.warming_up:
            chain.warm_up()
        arrays = tracemalloc.DomainFilter(True, np.lib.tracemalloc_domain)
        memory = sum(one.size for one in tracemalloc.take_snapshot().filter_traces([arrays]).traces)
        tracemalloc.stop()
        began = time.process_time()
        for _sweep in range(50):
            chain.sweep(counts)
        print_row(f"{beta:g}", f"{20 * (time.process_time() - began):.0f}", f"{memory / 1e6:.1f}")
    return True


STUDIES: dict[str, Callable[[Path], bool]] = {
    study.__name__: study for study in (references, limits, volumes, sweeps)
}


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("studies", nargs="*", default=list(STUDIES))
    arguments = parser.parse_args()
    passed = [STUDIES[name](arguments.folder / name) for name in arguments.studies]
    sys.exit(not all(passed))


if __name__ == "__main__":
    main()
