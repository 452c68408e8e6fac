"""A run on several hosts, of which one is lost."""

from pathlib import Path

import pytest

import bipolaron_mc
from bipolaron_mc.storage import read_record
from tests.helpers import (
    PAIR,
    PROGRAM,
    call,
    contents,
    started,
    stored,
    wait_until,
    write_parameters,
)
from tests.hosts import cluster_of

pytestmark = pytest.mark.study

RUN = {"seed": 1, "sweeps": 3000, "chains": 6, "tau": 64}
ALL_SWEEPS = RUN["sweeps"] * RUN["chains"]


@pytest.mark.parametrize("lost", [0, 2], ids=["with rank 0", "another"])
def test_a_run_that_loses_a_host_resumes_on_the_rest_to_the_same_bits(lost):
    bipolaron_mc.run({"model": PAIR, "run": RUN, "output": "unbroken.h5"})
    command = [*PROGRAM, write_parameters(**RUN, checkpoint_every=0.2)]
    with cluster_of(3) as cluster:
        nodes = list(cluster.nodes)
        with started(*cluster.mpirun(nodes, 2), *command) as job:
            wait_until(lambda: stored("params.h5") > ALL_SWEEPS / 10, job)
            # The chains reach rank 0 through the network, and not through shared memory.
            assert nodes[1].bytes_sent() > Path("params.h5").stat().st_size / 3
            nodes.pop(lost).lose()
        # Leaving the block has ended the other ranks, as a scheduler would.
        assert stored("params.h5") < ALL_SWEEPS
        code, _, err = call(*cluster.mpirun(nodes, 2), *command)
    assert (code, "Resuming" in err) == (0, True), err
    assert contents("params.h5") == contents("unbroken.h5")
    starts = read_record(Path("params.h5")).provenance
    assert [(one["host"], one["ranks"]) for one in starts] == [("node1", 6), (nodes[0].name, 4)]
