"""Run every exactly solved model with every sampler that takes it, and print the table.

    python -m tools.exact_table [--samplers summed fock] [--models chain] [--keep FOLDER]

Each run goes on until the energy is known to 0.005 and the inverse mass to 2%, or with the paper's
samplers to twice that. The exit code is 1 if any estimate lies over 4σ from its exact value, or
has not converged.
"""

import math
import re
import sys
from pathlib import Path
from typing import Any

import bipolaron_mc
from bipolaron_mc import Estimate
from bipolaron_mc.present.numbers import brief

from .arguments import parser_for
from .points import EXACT

SAMPLERS = ("summed", "fock", "diagrammatic")
MOST_SIGMAS = 4


def sigmas(found: Estimate, reference: Estimate) -> float:
    if found.value is None or found.error is None or reference.value is None:
        return math.inf
    return (found.value - reference.value) / math.hypot(found.error, reference.error or 0)


def run_one(name: str, case: dict[str, Any], sampler: str, folder: Path | None) -> bool:
    # A loose goal for the other estimates asks only that they have converged.
    slack = 1 if sampler == "summed" else 2
    precision: dict[str, float | str] = dict.fromkeys(case["exact"], 1.0)
    precision |= {"energy": 0.005 * slack, "inverse_mass": f"{2 * slack}%"}
    parameters = {
        "model": case["model"],
        "run": {"sampler": sampler, "seed": 1, "precision": precision},
    }
    try:
        result = bipolaron_mc.run(
            parameters | {"output": folder and folder / f"{name}-{sampler}.h5"}
        )
    except bipolaron_mc.InputError as error:
        if "cannot treat" not in str(error):
            raise
        return True
    assert isinstance(result, bipolaron_mc.Result)
    found = {
        key: sigmas(result.estimates[key], Estimate(exact["value"], exact["error"], True))
        for key, exact in case["exact"].items()
    }
    cells = [name, sampler]
    for key in ("energy", "inverse_mass"):
        cells += [f"{case['exact'][key]['value']:.5f}", brief(result.estimates[key])]
    worst = max(map(abs, found.values()))
    print("|", " | ".join([*cells, f"{worst:.1f}", f"{result.cpu_seconds:.0f}"]), "|", flush=True)
    return worst <= MOST_SIGMAS and all(result.estimates[key].converged for key in found)


def main() -> int:
    parser = parser_for(__doc__)
    parser.add_argument("--samplers", nargs="+", choices=SAMPLERS, default=SAMPLERS)
    parser.add_argument("--models", default="", help="a regular expression for their names")
    parser.add_argument("--keep", type=Path, help="a folder for the runs, so that they can resume")
    arguments = parser.parse_args()
    print("| Model | Sampler | Exact E | E | Exact 1/m* | 1/m* | Worst of all, σ | CPU s |")
    print("|---" * 8 + "|")
    passed = [
        run_one(name, case, sampler, arguments.keep)
        for name, case in EXACT.items()
        for sampler in arguments.samplers
        if re.search(arguments.models, name)
    ]
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
