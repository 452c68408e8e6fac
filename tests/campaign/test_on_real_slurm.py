import os
import subprocess
import tempfile
import time
from pathlib import Path

import pytest

import bipolaron_mc
from bipolaron_mc.storage import read_record
from tests.helpers import (
    PAIR,
    PATIENCE,
    PROGRAM,
    ROOT,
    call,
    contents,
    need,
    skip,
    write_parameters,
)

GOAL = 50
"""Seconds: more than one allocation of a minute leaves for sampling."""


@pytest.fixture
def slurm(monkeypatch):
    need("slurmctld", "slurmd", "sbatch", "munged")
    if os.geteuid() != 0:
        skip("a private Slurm needs root")
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        monkeypatch.setenv("SLURM_CONF", f"{folder}/slurm.conf")
        try:
            subprocess.run([ROOT / "tools" / "local_slurm", "start", folder], check=True)
            yield
        finally:
            subprocess.run([ROOT / "tools" / "local_slurm", "stop", folder], check=True)


def test_jobs_hit_their_limit_requeue_and_lose_nothing(slurm):
    """An array of three points on two tasks with srun, and a single run with mpirun."""
    bipolaron_mc.run({"model": PAIR, "run": {"sweeps": 1}})  # Compile first.
    write_parameters("my grid.yaml", time=GOAL / 2, scan={"U": [-3, -4, -5]})
    write_parameters("single.yaml", time=GOAL)
    for name, launcher in (("my grid.yaml", "srun"), ("single.yaml", "mpirun")):
        options = ["--tasks", 2, "--time", 1, "--launcher", launcher, "-o", f"{launcher}.sh"]
        # The other tests share these cores.
        assert call(*PROGRAM, "slurm", name, *options, "--setup", "renice -n 15 $$")[0] == 0
        assert call("sbatch", f"{launcher}.sh")[0] == 0

    deadline = time.monotonic() + PATIENCE
    while call("squeue", "--noheader")[1]:
        assert time.monotonic() < deadline
        time.sleep(1)

    logs = {path.name: path.read_text() for path in Path().glob("*.log")}
    assert sum("Stopped early" in log for log in logs.values()) >= 2, logs
    assert call(*PROGRAM, "status", "my grid")[1].count("done") == 3, logs
    record = read_record(Path("single.h5"))
    assert record.elapsed >= GOAL
    assert [start["ranks"] for start in record.provenance][:2] == [2, 2]

    # Nothing was lost: with equal sweeps in both chains, it equals a run that never stopped.
    run = {
        "seed": 1,
        "chains": 2,
        "sweeps": 2 + max(chain.binning.count for chain in record.systems["main"].chains),
    }
    for output in ("single.h5", "unbroken.h5"):
        bipolaron_mc.run({"model": PAIR, "run": run, "output": output})
    assert contents("single.h5") == contents("unbroken.h5")
