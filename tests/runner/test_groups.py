"""Points side by side, under MPI and on local processes."""

import os
import signal
import sys
from pathlib import Path

import h5py
import psutil
import pytest

import bipolaron_mc
from bipolaron_mc.storage.heartbeat import last_beat
from tests.helpers import (
    PAIR,
    PROGRAM,
    call,
    contents,
    finish,
    kill_tree,
    slow,
    started,
    stored,
    wait_until,
    with_studies,
    write_parameters,
)

VALUES = [-3, -4, -5, -6, -7]
FILES = [f"params/U={value}.h5" for value in VALUES]


def grouped(mpirun, ranks, size):
    return mpirun(ranks, *PROGRAM, "params.yaml", "--ranks-per-point", size)


def script(arguments):
    return [
        sys.executable,
        "-c",
        f"import bipolaron_mc; bipolaron_mc.run('params.yaml', {arguments})",
    ]


@pytest.mark.slow
@pytest.mark.parametrize("mpirun", with_studies(["mpich", "openmpi"], "openmpi"), indirect=True)
def test_any_grouping_gives_and_resumes_the_same_bits(mpirun):
    write_parameters(sweeps=400, chains=2, tau=32, checkpoint_every=0.1, scan={"U": VALUES})
    assert call(*PROGRAM, "params.yaml", "--set", "output=alone")[0] == 0
    with started(*grouped(mpirun, 2, 1)) as job:
        wait_until(Path(FILES[2]).exists, job)
        kill_tree(job.pid)
    code, out, _ = call(*grouped(mpirun, 3, 2))
    assert (code, [line.split()[0] for line in out.splitlines()[2:7]]) == (
        0,
        list(map(str, VALUES)),
    )
    for file in FILES:
        ours, theirs = contents(file), contents(file.replace("params", "alone"))
        assert ours == theirs


@pytest.mark.slow
def test_each_point_has_its_groups_chains_and_a_failure_costs_no_other(mpirun):
    write_parameters(sweeps=20, tau=32, scan={"U": VALUES})
    Path(FILES[1]).mkdir(parents=True)
    code, _, err = call(*grouped(mpirun, 2, 1))
    assert (code, err.count("Point U=-4 failed"), err.count(" of 5: ")) == (1, 1, 5)
    Path(FILES[1]).rmdir()
    assert call(*grouped(mpirun, 2, 2))[0] == 0
    assert [stored(file, "chains") for file in FILES] == [1, 2, 1, 1, 1]


@pytest.mark.slow
@pytest.mark.parametrize("rank", [0, 1])
def test_a_signal_to_one_group_stops_them_all(mpirun, rank):
    write_parameters(time="1h", tau=32, scan={"U": VALUES})
    with started(*grouped(mpirun, 2, 1)) as job:
        wait_until(lambda: all(Path(file).exists() for file in FILES[:2]), job)
        os.kill(last_beat(Path(f"{FILES[rank]}.lock")).pid, signal.SIGUSR1)
        code, _, err = finish(job)
    assert (code, "Traceback" in err) == (75, False)
    assert sorted(map(str, Path("params").glob("*.h5"))) == FILES[:2]


@pytest.mark.slow
def test_a_group_that_finishes_takes_the_next_while_rank_0_works(mpirun):
    write_parameters(time=0.2, tau=32, scan={"U": VALUES})
    assert call(*PROGRAM, "params.yaml")[0] == 0
    with h5py.File(FILES[0], "r+") as file:
        file.attrs["elapsed_seconds"] = -3600.0
    for file in FILES[1:]:
        Path(file).unlink()
    with started(*grouped(mpirun, 2, 1)) as job:
        wait_until(lambda: all(stored(file, "goal_met") == 1 for file in FILES[1:]), job)
        job.send_signal(signal.SIGUSR1)
        assert finish(job)[0] == 75


@pytest.mark.parametrize(("ranks", "size"), [(2, None), slow(5, 2)])
def test_local_ranks_give_the_same_bits_and_leave_no_process(ranks, size):
    file = {"model": PAIR, "run": {"seed": 1, "sweeps": 50, "chains": 2, "tau": 32}}
    file["scan"], before = {"U": VALUES[: 1 + 3 * bool(size)]}, psutil.Process().children()
    shared, alone = (
        bipolaron_mc.run(file, ranks=ranks, ranks_per_point=size),
        bipolaron_mc.run(file),
    )
    for ours, theirs in zip(shared, alone, strict=True):
        assert ours.estimates == theirs.estimates
        assert ours.to_dict()["histograms"] == theirs.to_dict()["histograms"]
    assert psutil.Process().children() == before


@pytest.mark.slow
def test_local_ranks_need_no_mpi_library():
    write_parameters(sweeps=10, tau=32)
    assert call(*script("ranks=2"), env={"MPI4PY_LIBMPI": "no-such-library.so"}) == (0, "", "")
    assert stored("params.h5", "chains") == 2


@pytest.mark.slow
@pytest.mark.parametrize("victim", ["parent", "child"])
def test_when_a_local_rank_dies_the_other_ends(victim):
    write_parameters(time="1h", tau=32)
    with started(*script("ranks=2")) as job:
        wait_until(Path("params.h5").exists, job)
        parent = psutil.Process(job.pid)
        (parent if victim == "parent" else parent.children()[0]).kill()
        code, _, err = finish(job)  # Both hold the pipes open for as long as they live.
    assert (code != 0, "ended unexpectedly" in err) == (True, victim == "child")


@pytest.mark.parametrize(
    "options", [{"ranks": 0}, {"ranks": 1.5}, {"ranks_per_point": "2"}, {"ranks": 2, "comm": 1}]
)
def test_bad_counts_are_refused(options):
    with pytest.raises(bipolaron_mc.InputError, match="ranks"):
        bipolaron_mc.run({"model": PAIR}, **options)
