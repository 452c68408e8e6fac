"""How long until the first result, on two ranks? The last release and this code take turns.

    python -m tools.first_run [POINT...] [--rounds 2]

A cold start has an empty cache, and a warm one repeats it. It needs two idle cores, and git.
"""

import compileall
import json
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from .arguments import parser_for
from .benchmark import unpacked_release
from .launch import MPIRUN
from .points import POINTS

RUN = {"seed": 1, "sweeps": 32}


def cold_and_warm(point: str, source: Path) -> list[float]:
    """In wall-clock seconds."""
    with tempfile.TemporaryDirectory() as folder:
        environment = os.environ | {"BIPOLARON_MC_CACHE": folder, "PYTHONPATH": str(source)}
        seconds = []
        for name in ("cold.yaml", "warm.yaml"):
            Path(folder, name).write_text(json.dumps({"model": POINTS[point], "run": RUN}))
            command = [str(MPIRUN), "-n", "2", sys.executable, "-m", "bipolaron_mc", name]
            began = time.monotonic()
            subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
            seconds.append(time.monotonic() - began)
        return seconds


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("points", nargs="*", default=["A", "B"])
    parser.add_argument("--rounds", type=int, default=2)
    arguments = parser.parse_args()
    sources = unpacked_release(), Path(__file__).parents[1]
    for source in sources:  # As pip does. Python may have been told to write no bytecode itself.
        compileall.compile_dir(source / "bipolaron_mc", quiet=1)
    print("| Point | Start | The release, s | This code, s | Ratio |\n" + "|---" * 5 + "|")
    for point in arguments.points:
        rounds = [[cold_and_warm(point, one) for one in sources] for _ in range(arguments.rounds)]
        for index, start in enumerate(("cold", "warm")):
            old, new = (statistics.median(one[side][index] for one in rounds) for side in (0, 1))
            print(f"| {point} | {start} | {old:.1f} | {new:.1f} | {old / new:.2f} |", flush=True)


if __name__ == "__main__":
    main()
