import os
import pty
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
    RUN,
    call,
    contents,
    need,
    skip,
    stored,
    write_parameters,
)

pytestmark = pytest.mark.slow

SECONDS, SWEEPS = 8, 8000
SLOW_SET_UP = 'if [ "${SLURM_RESTART_COUNT:-0}" = 0 ]; then sleep 46; fi'
"""Leaves too little of the first minute for either goal, which spares the cores."""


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
    write_parameters("my grid.yaml", time=SECONDS, scan={"U": [-3, -4, -5]})
    write_parameters("single.yaml", sweeps=SWEEPS)
    for name, launcher in (("my grid.yaml", "srun"), ("single.yaml", "mpirun")):
        options = ["--tasks", 2, "--time", 1, "--launcher", launcher, "-o", f"{launcher}.sh"]
        assert call(*PROGRAM, "slurm", name, *options, "--setup", SLOW_SET_UP)[0] == 0
        assert call("sbatch", f"{launcher}.sh")[0] == 0

    deadline = time.monotonic() + PATIENCE
    while call("squeue", "--noheader")[1]:
        assert time.monotonic() < deadline
        time.sleep(1)

    logs = {path.name: path.read_text() for path in Path().glob("*.log")}
    assert sum("Stopped early" in log for log in logs.values()) >= 2, logs
    assert call(*PROGRAM, "status", "my grid")[1].count("done") == 3, logs
    record = read_record(Path("single.h5"))
    assert [start["ranks"] for start in record.provenance][:2] == [2, 2]

    run = {"seed": 1, "chains": 2, "sweeps": SWEEPS}
    bipolaron_mc.run({"model": PAIR, "run": run, "output": "unbroken.h5"})
    assert contents("single.h5") == contents("unbroken.h5")
    assert not list(Path().glob("*.restart"))

    # In the same test, since only one Slurm can have the ports.
    assert chains_of_runs_typed_in_an_interactive_step() == [1, 1, 2]


def chains_of_runs_typed_in_an_interactive_step():
    write_parameters(sweeps=10)
    launchers = ("", "", "srun --overlap -n 2")
    typed = [f"{how} {RUN} params.yaml --set output={i}.h5" for i, how in enumerate(launchers)]
    screen, terminal = pty.openpty()
    command = ["srun", "-n", "2", "--pty", "bash", "--norc"]
    with subprocess.Popen(command, preexec_fn=lambda: os.login_tty(terminal)) as step:
        try:
            os.close(terminal)
            os.write(screen, f"({'; '.join(typed)}) >typed.txt 2>&1; exit\n".encode())
            step.wait(PATIENCE)
        finally:
            step.kill()
            os.close(screen)
    return [stored(f"{index}.h5", "chains") for index in range(len(typed))]
