"""Start a run under `mpirun`, as a user would, and read what it cost."""

import json
import re
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import bipolaron_mc

MPIRUN = Path(sys.executable).with_name("mpirun")

# The command line, which then tells its peak memory, and how long its last checkpoint took.
_INSTRUMENTED = """
import resource, sys, time
from bipolaron_mc.cli import main
from bipolaron_mc.runner.job import Job
gather, took = Job._gather_and_analyse, [0.0]
def timed(self, save):
    began = time.monotonic()
    gather(self, save)
    took[0] = time.monotonic() - began if save else took[0]
Job._gather_and_analyse = timed
code = main(sys.argv[1:])
print(f"\\npeak {resource.getrusage(resource.RUSAGE_SELF).ru_maxrss} checkpoint {took[0]}")
sys.exit(code)
"""


class Launch:
    def __init__(self, ranks: int, model: dict[str, Any], **run: Any) -> None:
        self._folder = tempfile.TemporaryDirectory()
        self.output = Path(self._folder.name) / "p.h5"
        self.output.with_suffix(".yaml").write_text(
            json.dumps({"model": model, "run": {"seed": 1, **run}})
        )
        command = [str(MPIRUN), "-n", str(ranks), sys.executable, "-c", _INSTRUMENTED, "p.yaml"]
        self._process = subprocess.Popen(
            command,
            cwd=self._folder.name,
            text=True,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
        )

    def finish(self) -> tuple[bipolaron_mc.Result, float, float]:
        """The result, the largest rank's megabytes, and the last checkpoint's seconds."""
        printed = self._process.communicate()[0]
        if self._process.returncode:
            sys.exit(printed)
        found = re.findall(r"peak (\d+) checkpoint ([\d.]+)", printed)
        peak, checkpoint = (max(float(rank[i]) for rank in found) for i in (0, 1))
        result = bipolaron_mc.load(self.output)
        assert isinstance(result, bipolaron_mc.Result)
        return result, peak / 1000, checkpoint
