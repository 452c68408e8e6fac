"""One job at a time on an output. The system drops the lock when its holder dies."""

import contextlib
import fcntl
import os
import time
from collections.abc import Iterator
from pathlib import Path

from ..errors import BipolaronError

_PATIENCE = 3.0
"""Seconds to wait for the ranks of a job that was just killed."""


class OutputInUseError(BipolaronError):
    pass


def beside(path: Path, suffix: str) -> Path:
    return path.with_name(f"{path.name}.{suffix}")


@contextlib.contextmanager
def exclusive(output: Path) -> Iterator[None]:
    path, deadline = beside(output, "lock"), time.monotonic() + _PATIENCE
    while True:
        with path.open("a") as file:
            # The holder deletes the file, so a lock that came after that is worthless.
            if _try_lock(file.fileno(), fcntl.LOCK_EX) is not False and _is_at(file.fileno(), path):
                try:
                    yield
                finally:
                    with contextlib.suppress(OSError):
                        path.unlink()
                return
        if time.monotonic() > deadline:
            raise OutputInUseError(
                f"Another job is running on {output}. Wait for it to end, or choose another output."
            )
        time.sleep(0.1)


def is_locked(output: Path) -> bool | None:
    """None where the file system cannot tell."""
    try:
        with beside(output, "lock").open() as file:
            free = _try_lock(file.fileno(), fcntl.LOCK_SH)
    except OSError:
        return False
    return None if free is None else not free


def _try_lock(descriptor: int, kind: int) -> bool | None:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # Many cluster file systems have no locks. `Output.save` then notices a rival.
        return None
    return True


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
