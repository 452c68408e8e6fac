"""Two jobs on one output, where a lock holds on one node only."""

import fcntl
import json
import os
import socket
import sys
import time
from pathlib import Path

import pytest

from bipolaron_mc.storage import OutputInUseError, heartbeat, is_locked, lock
from tests.helpers import PROGRAM, call, started, stored, wait_until, write_parameters

ELSEWHERE = """
import fcntl, socket, sys
fcntl.flock, socket.gethostname = lambda *_: None, lambda: "node7"
from bipolaron_mc.cli import main
sys.exit(main(["params.yaml"]))
"""


def leave_beat(host, age=0, pid=1):
    Path("a.h5.lock").write_text(json.dumps({"host": host, "pid": pid, "job": "x", "number": 3}))
    os.utime("a.h5.lock", (time.time() - age,) * 2)


@pytest.mark.slow
def test_a_job_on_another_node_is_seen_and_keeps_its_output(cli):
    write_parameters(time="1h", tau=32)
    with started(sys.executable, "-c", ELSEWHERE) as job:
        wait_until(lambda: stored("params.h5") >= 0, job)
        Path("link.h5").symlink_to("params.h5")
        code, _, err = call(*PROGRAM, "params.yaml")
        assert (code, "Another job is running on params.h5, from the host node7" in err) == (
            1,
            True,
        )
        assert "running" in cli("status", "params.yaml")[1]
        assert "running" in cli("status", "link.h5")[1]


@pytest.mark.parametrize("age", [0, -3600, 3600], ids=["fresh", "future", "old"])
def test_a_crash_on_another_node_needs_no_clearing(monkeypatch, age):
    monkeypatch.setattr(heartbeat, "SILENCE", 0.5)
    monkeypatch.setattr(lock, "_WAIT_SECONDS", 0.1)
    leave_beat("node7", age)
    with lock.exclusive(Path("a.h5")):
        assert heartbeat.last_beat(Path("a.h5.lock")).pid == os.getpid()
    assert not list(Path().iterdir())


def test_only_a_fresh_beat_of_a_possible_job_counts():
    with started("true") as gone:
        gone.wait()
    found = []
    for beat in (("node7",), ("node7", 3600), (socket.gethostname(), 0, gone.pid)):
        leave_beat(*beat)
        found.append(is_locked(Path("a.h5")))
    assert found == [True, False, False]


def test_a_stop_ends_the_wait_and_asks_for_another_try():
    leave_beat("node7")
    with pytest.raises(OutputInUseError) as caught, lock.exclusive(Path("a.h5"), lambda: True):
        pytest.fail("let in")
    assert (caught.value.exit_code, is_locked(Path("a.h5"))) == (75, True)


def test_the_beat_guards_a_file_system_without_locks(monkeypatch):
    def unsupported(*_):
        raise OSError(38, "Function not implemented")

    monkeypatch.setattr(fcntl, "flock", unsupported)
    monkeypatch.setattr(heartbeat, "INTERVAL", 0.05)
    monkeypatch.setattr(lock, "_WAIT_SECONDS", 0.1)
    with lock.exclusive(Path("a.h5")):
        with pytest.raises(OutputInUseError), lock.exclusive(Path("a.h5")):
            pytest.fail("let in")
        assert is_locked(Path("a.h5"))
    assert not is_locked(Path("a.h5"))
