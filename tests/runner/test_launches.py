"""Who is a rank, and whether the ranks mean the same run."""

import os
import signal
import sys
from pathlib import Path

import psutil
import pytest

from tests.helpers import MPICH, PROGRAM, RUN, call, started, stored, wait_until, write_parameters

PYTHON = [sys.executable, "-c"]
INTERACTIVE_STEP = {
    "SLURM_NTASKS": "2",
    "SLURM_STEP_NUM_TASKS": "2",
    "SLURM_PROCID": "0",
    "SLURM_PTY_PORT": "1",
}


@pytest.fixture(autouse=True)
def parameters():
    write_parameters(sweeps=10, tau=32)


def test_ranks_that_ask_for_different_runs_are_refused():
    write_parameters("0.yaml", sweeps=10)
    write_parameters("1.yaml", sweeps=11)
    script = """
import json, bipolaron_mc
from mpi4py import MPI
rank, same = MPI.COMM_WORLD.rank, json.load(open("params.yaml"))
with open(f"{rank}.txt", "w") as log:
    for source, comm in (
        (same | {"model": same["model"] | {"U": -3 - rank}}, None),
        (same | {"run": same["run"] | {"seed": rank}}, MPI.COMM_WORLD),
        (same | {"scan": {"U": [-3, -4 - rank]}}, None),
        (same | {"output": f"{rank}.h5"}, None),
        (same | {"model": {"particles": 2 - 2 * rank}}, None),
        (f"{rank}.yaml", None),
        (None if rank else same, None),
        ("params.yaml" if rank else same | {"output": "params.h5"}, None),
        (same | {"model": same["model"] | {"U": -3 - rank}}, MPI.COMM_SELF),
    ):
        try:
            result = bipolaron_mc.run(source, comm)
            print(result.chains, result.parameters["model"]["U"], file=log)
        except bipolaron_mc.InputError as error:
            print(error, file=log)
"""
    assert call(*MPICH, "-n", 2, *PYTHON, script)[0] == 0
    keys = ("model.U is -4.0", "run.seed", "scan.U", "output", "model.particles", "run.sweeps")
    for rank in (0, 1):
        lines = Path(f"{rank}.txt").read_text().splitlines()
        for key, line in zip(keys, lines[:6], strict=True):
            assert (key in line, "comm=MPI.COMM_SELF" in line) == (True, True), line
        assert lines[6:] == ["2 -3.0", "2 -3.0", f"1 {-3.0 - rank}"]


@pytest.mark.parametrize(
    ("option", "key"), [("--set=model.U=", "model.U"), ("--point=", "--point")]
)
def test_so_are_different_command_lines(option, key):
    first, second = (["-n", 1, *PROGRAM, "params.yaml", f"{option}{rank}"] for rank in (0, 1))
    code, _, err = call(*MPICH, *first, ":", *second)
    assert (code, err.count(f"on rank 1, {key} is 1"), Path("params.h5").exists()) == (2, 1, False)


@pytest.mark.slow
@pytest.mark.parametrize("opening", ["", "from mpi4py import MPI"], ids=["in_init", "after_init"])
def test_a_lone_caller_says_what_it_waits_for(opening):
    script = f"""
import os, time, bipolaron_mc, bipolaron_mc.runner.joining as joining
{opening}
joining._PATIENCE = 0.1
bipolaron_mc.run("params.yaml") if os.environ["PMI_RANK"] == "0" else time.sleep(60)
"""
    with started(*MPICH, "-n", 2, *PYTHON, script) as job:
        assert "waiting for the other MPI ranks" in job.stderr.readline()


@pytest.mark.slow
def test_a_wait_for_ranks_that_never_come_can_be_ended():
    script = f"echo $$; exec {RUN} params.yaml"
    with started(*MPICH, "-n", 1, "sh", "-c", script, ":", "-n", 1, "sleep", 400) as job:
        pid = int(job.stdout.readline())
        assert "waiting for the other MPI ranks" in job.stderr.readline()
        os.kill(pid, signal.SIGTERM)
        wait_until(lambda: not psutil.pid_exists(pid))


@pytest.mark.slow
def test_an_interactive_step_runs_alone_but_an_mpirun_typed_there_does_not():
    code, _, err = call(*PROGRAM, "params.yaml", env=INTERACTIVE_STEP)
    assert (code, "runs as one process" in err, stored("params.h5", "chains")) == (0, True, 1)
    assert call(*MPICH, "-n", 2, *PROGRAM, "params.yaml", env=INTERACTIVE_STEP)[0] == 0
    assert stored("params.h5", "chains") == 2


def test_a_step_without_mpi_is_still_refused():
    code, _, err = call(
        *PROGRAM, "params.yaml", env={"SLURM_STEP_NUM_TASKS": "2", "SLURM_PROCID": "0"}
    )
    assert (code, "each is alone" in err) == (1, True)


@pytest.mark.parametrize(
    ("opening", "start"),
    [
        ("", "subprocess.call(shlex.split(command))"),
        ("from mpi4py import MPI", "os.system(command)"),
    ],
    ids=["plain_parent", "parent_with_mpi"],
)
def test_the_child_of_a_rank_runs_alone(mpirun, opening, start):
    script = f"""
import os, shlex, subprocess, sys
{opening}
command = f"{RUN} params.yaml --set output={{os.getpid()}}.h5"
sys.exit({start})
"""
    code, _, err = call(*mpirun(2, *PYTHON, script))
    assert (code, err.count("runs as one process")) == (0, 2), err
    assert [stored(path, "chains") for path in Path().glob("*.h5")] == [1, 1]


@pytest.mark.slow
def test_a_wrapper_script_stays_a_rank(mpirun):
    assert call(*mpirun(2, "sh", "-c", f"{RUN} params.yaml; exit $?"))[0] == 0
    assert stored("params.h5", "chains") == 2


@pytest.mark.parametrize("name", ["SLURM_NTASKS", "SLURM_CPUS_PER_TASK"])
def test_idle_cores_of_an_allocation_are_named(name):
    code, _, err = call(*PROGRAM, "params.yaml", env={name: "4"})
    assert (code, "3 stay idle" in err) == (0, True)


@pytest.mark.slow
def test_messages_may_pass_two_gibibytes(mpirun):
    script = """
import numpy as np
from bipolaron_mc.runner.joining import join
world, size = join(), 2**31 + 8
mine = world.scatter([np.ones(1, "u1"), np.ones(size, "u1")] if world.is_root else [])
parts = world.gather(mine)
assert [(len(part), part[-1]) for part in parts] == [(1, 1), (size, 1)] * world.is_root
"""
    code, _, err = call(*mpirun(2, *PYTHON, script))
    assert code == 0, err
