"""A sign of life in the lock file, for file systems whose locks hold on one node only."""

import contextlib
import json
import os
import secrets
import socket
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import psutil

INTERVAL = 1.0
SILENCE = 30.0
"""Seconds without a beat after which a job counts as dead."""


@dataclass(frozen=True)
class Beat:
    host: str
    pid: int
    job: str
    number: int
    written: float
    """By the file server's clock."""

    def may_live(self, now: float) -> bool:
        if now - self.written > SILENCE:
            return False
        if self.host != socket.gethostname():
            return True
        try:
            return psutil.Process(self.pid).status() != psutil.STATUS_ZOMBIE
        except psutil.Error:
            return psutil.pid_exists(self.pid)


def last_beat(path: Path) -> Beat | None:
    try:
        with path.open() as file:  # Opening it anew is what makes NFS look at the server.
            found, written = json.load(file), os.fstat(file.fileno()).st_mtime
        return Beat(found["host"], abs(int(found["pid"])), found["job"], found["number"], written)
    except (OSError, ValueError, KeyError, TypeError):
        return None


def time_in(folder: Path) -> float:
    """The present time on the folder's file server, which need not agree with this node's."""
    probe = folder / f".{secrets.token_hex(8)}.clock"
    try:
        probe.touch()
        now = probe.stat().st_mtime
        probe.unlink()
    except OSError:
        return time.time()
    return now


@contextlib.contextmanager
def beating(descriptor: int) -> Iterator[str]:
    """Gives the job's name. A thread beats, so that no compile or checkpoint looks like death."""
    job, ended = secrets.token_hex(8), threading.Event()
    holder = {"host": socket.gethostname(), "pid": os.getpid(), "job": job}

    def beat(number: int) -> None:
        # Of one length and in place, so that it needs no room on a full disk.
        with contextlib.suppress(OSError):
            os.pwrite(descriptor, json.dumps(holder | {"number": number}).ljust(512).encode(), 0)
            os.fsync(descriptor)

    def keep_beating() -> None:
        number = 0
        while not ended.wait(INTERVAL):
            beat(number := number + 1)

    beat(0)
    thread = threading.Thread(target=keep_beating, daemon=True)
    thread.start()
    try:
        yield job
    finally:
        ended.set()
        thread.join()
