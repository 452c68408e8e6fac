"""Real processes under real launchers."""

import signal
import sys
from pathlib import Path

import pytest

import bipolaron_mc
from tests.helpers import (
    MPICH,
    OPEN_MPI,
    PROGRAM,
    call,
    contents,
    finish,
    kill_tree,
    need,
    started,
    stored,
    wait_until,
    with_studies,
    write_parameters,
)


@pytest.mark.slow
@pytest.mark.parametrize("mpirun", with_studies(["mpich", "openmpi"], "openmpi"), indirect=True)
def test_kills_and_changes_of_ranks_leave_the_same_bits(mpirun):
    write_parameters(sweeps=1000, chains=3, tau=64, checkpoint_every=0.1)
    assert (
        call(
            *PROGRAM,
            "params.yaml",
            "--set",
            "output=unbroken.h5",
            "--set",
            "run.checkpoint_every=1h",
        )[0]
        == 0
    )
    # The first kill comes during the warm-up.
    for ranks, name, least in ((2, "cpu_seconds", 0.01), (4, "sweeps", 300), (1, "sweeps", 1000)):
        with started(*mpirun(ranks)) as job:
            wait_until(lambda name=name, least=least: stored("params.h5", name) >= least, job)
            kill_tree(job.pid)
    assert stored("params.h5") < 3000
    code, out, err = call(*mpirun(3))
    assert (code, out.count("binding_energy  ")) == (0, 1), err
    assert contents("params.h5") == contents("unbroken.h5")


@pytest.mark.slow
def test_more_ranks_add_chains_and_fewer_lose_none():
    write_parameters(tau=32)
    for ranks, sweeps, chains in ((2, 50, 2), (3, 50, 3), (1, 80, 3)):
        assert (
            call(*MPICH, "-n", ranks, *PROGRAM, "params.yaml", "--set", f"run.sweeps={sweeps}")[0]
            == 0
        )
        assert (stored("params.h5", "chains"), stored("params.h5")) == (chains, chains * sweeps)


def stop_by(number, command):
    write_parameters(time="1h")
    with started(*command) as job:
        wait_until(Path("params.h5").exists, job)
        job.send_signal(number)
        code, out, err = finish(job)
    assert (code, "Traceback" in err) == (75, False), err
    assert f"Stopped early by {number.name}" in err
    assert "energy" in out
    assert stored("params.h5", "cpu_seconds") > 0
    assert sorted(path.name for path in Path().iterdir()) == [
        "params.h5",
        "params.h5.previous",
        "params.yaml",
    ]


def test_usr1_stops_all_ranks_with_a_checkpoint(mpirun):
    stop_by(signal.SIGUSR1, mpirun(2))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT], ids=lambda number: number.name)
@pytest.mark.parametrize("launcher", [[], [*MPICH, "-n", 2]], ids=["alone", "mpich"])
def test_term_and_ctrl_c_do_too(number, launcher):
    stop_by(number, [*launcher, *PROGRAM, "params.yaml"])


@pytest.mark.slow
def test_the_walltime_stops_early_and_time_adds_up_over_restarts(mpirun):
    write_parameters(time="1h")
    assert call(*mpirun(2), "--walltime", "00:00:05")[0] == 75
    goal = stored("params.h5", "elapsed_seconds") + 1
    assert call(*mpirun(2), "--set", f"run.time={goal}")[0] == 0
    assert stored("params.h5", "elapsed_seconds") >= goal
    finished = Path("params.h5").read_bytes()
    code, _, err = call(*mpirun(2), "--set", f"run.time={goal}")
    assert (code, "met already" in err, Path("params.h5").read_bytes() == finished) == (
        0,
        True,
        True,
    )


@pytest.mark.slow
def test_a_precision_goal_is_met_by_converged_errors():
    write_parameters(precision={"mass": "1.5%", "binding_energy": 0.02})
    assert call(*MPICH, "-n", 2, *PROGRAM, "params.yaml")[0] == 0
    estimates = bipolaron_mc.load("params.h5").estimates
    mass, binding = estimates["mass"], estimates["binding_energy"]
    assert (mass.converged, binding.converged) == (True, True)
    assert mass.error <= 0.015 * mass.value
    assert binding.error <= 0.02


@pytest.mark.parametrize("method", ["advance", "add"])
def test_one_ranks_exception_ends_the_job(mpirun, method):
    write_parameters(time="1h")
    script = f"""
import sys
from mpi4py import MPI
from bipolaron_mc.cli import main
from bipolaron_mc.runner.chains import LocalChains
if MPI.COMM_WORLD.rank == 1:
    LocalChains.{method} = lambda *_: 1 / 0
sys.exit(main(["params.yaml"]))
"""
    code, _, err = call(*mpirun(2, sys.executable, "-c", script))
    assert code not in (0, 2, 75)
    assert "Rank 1 failed" in err
    assert "ZeroDivisionError" in err


def test_bad_input_is_said_once(mpirun):
    write_parameters(swweps=5)
    code, out, err = call(*mpirun(3))
    assert (code, out, err.count("did you mean 'sweeps'"), "Traceback" in err) == (2, "", 1, False)


@pytest.mark.slow
def test_a_launcher_from_another_mpi_is_refused():
    write_parameters(sweeps=10)
    need(OPEN_MPI[0])
    code, _, err = call(
        *MPICH, "-n", 2, *PROGRAM, "params.yaml", env={"MPI4PY_LIBMPI": "libmpi.so.40"}
    )
    assert (code, "does not belong to the loaded library" in err) == (1, True)
    code, _, err = call(*OPEN_MPI, "-n", 2, *PROGRAM, "params.yaml")
    assert code != 0
    assert "does not belong to the loaded library" in err
    assert not Path("params.h5").exists()


def test_without_mpi_it_runs_alone_but_never_under_a_launcher():
    write_parameters(sweeps=10, tau=32)
    env = {"MPI4PY_LIBMPI": "no-such-library.so"}
    code, _, err = call(*MPICH, "-n", 2, *PROGRAM, "params.yaml", env=env)
    assert (code, "no MPI library can be loaded" in err, Path("params.h5").exists()) == (
        1,
        True,
        False,
    )
    code, _, err = call(*PROGRAM, "params.yaml", env=env)
    assert (code, "runs as one process" in err) == (0, True)


def test_python_gets_the_result_on_every_rank_of_its_communicator():
    write_parameters(sweeps=50, tau=32)
    script = """
import json, bipolaron_mc
from mpi4py import MPI
rank = MPI.COMM_WORLD.rank
parameters = json.load(open("params.yaml"))
result = bipolaron_mc.run(parameters, MPI.COMM_WORLD.Split(rank // 2))
open(f"{rank}.txt", "w").write(str(result.sweeps))
"""
    assert call(*MPICH, "-n", 3, sys.executable, "-c", script)[0] == 0
    assert [Path(f"{rank}.txt").read_text() for rank in range(3)] == ["100", "100", "50"]
    assert not list(Path().glob("*.h5"))
