"""One job at a time on an output, with nothing to clear by hand after a crash.

The system drops a lock when its holder dies, but many clusters keep it from other nodes. So the
holder also leaves a heartbeat, and a newcomer waits to see whether that goes on.
"""

import contextlib
import fcntl
import logging
import os
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from ..errors import STOPPED_EARLY, BipolaronError
from . import heartbeat
from .names import beside

log = logging.getLogger(__name__)

_WAIT_SECONDS = 3.0
"""Seconds to wait for the ranks of a job that was just killed."""
_POLL_SECONDS = 0.1


class OutputInUseError(BipolaronError):
    pass


class _StoppedWaitingError(OutputInUseError):
    exit_code = STOPPED_EARLY


@contextlib.contextmanager
def exclusive(output: Path, is_stopped: Callable[[], bool] = lambda: False) -> Iterator[None]:
    path, deadline = beside(output, "lock"), time.monotonic() + _WAIT_SECONDS
    while True:
        with _opened(path) as (descriptor, is_new):
            if _try_lock(descriptor, fcntl.LOCK_EX) is not False:
                if not is_new:
                    _wait_for_holder(output, is_stopped)
                # The holder deletes the file, so a lock that came after that is worthless.
                if _is_at(descriptor, path):
                    with _held(descriptor, path):
                        yield
                    return
                continue
        if time.monotonic() > deadline:
            raise _in_use(output)
        time.sleep(_POLL_SECONDS)


def is_locked(output: Path) -> bool:
    path = beside(output, "lock")
    try:
        with path.open() as file:
            if _try_lock(file.fileno(), fcntl.LOCK_SH) is False:
                return True
    except OSError:
        return False
    beat = heartbeat.last_beat(path)
    return beat is not None and beat.may_live(time.time())


@contextlib.contextmanager
def _opened(path: Path) -> Iterator[tuple[int, bool]]:
    """The descriptor, and whether the file was made just now."""
    try:
        descriptor, is_new = os.open(path, os.O_RDWR | os.O_CREAT | os.O_EXCL, 0o666), True
    except FileExistsError:
        descriptor, is_new = os.open(path, os.O_RDWR | os.O_CREAT, 0o666), False
    try:
        yield descriptor, is_new
    finally:
        os.close(descriptor)


@contextlib.contextmanager
def _held(descriptor: int, path: Path) -> Iterator[None]:
    with heartbeat.beating(descriptor) as job:
        try:
            yield
        finally:
            beat = heartbeat.last_beat(path)
            if beat is None or beat.job == job:  # Else another took over while this was suspended.
                with contextlib.suppress(OSError):
                    path.unlink()


def _wait_for_holder(output: Path, is_stopped: Callable[[], bool]) -> None:
    """Returns once the last holder has gone or fallen silent, and raises if it lives."""
    path, began = beside(output, "lock"), time.monotonic()
    if (first := heartbeat.last_beat(path)) is None:
        time.sleep(heartbeat.INTERVAL)  # A rival may have made the file this very moment.
        first = heartbeat.last_beat(path)
    now, beat, has_said = heartbeat.time_in(path.parent), first, False
    while beat and (waited := time.monotonic() - began) < heartbeat.SILENCE + _WAIT_SECONDS:
        if not beat.may_live(now + waited):
            return
        if waited < _WAIT_SECONDS:
            first = beat
        elif beat != first:
            raise _in_use(output)
        if is_stopped():
            raise _StoppedWaitingError(
                f"Stopped while a job on {beat.host} might still hold {output}. Run it again."
            )
        if waited > _WAIT_SECONDS + 2 * heartbeat.INTERVAL and not has_said:
            has_said = True
            log.info(
                "A job on %s held %s a moment ago. Waiting up to %d s to see whether it lives.",
                beat.host,
                output,
                heartbeat.SILENCE,
            )
        time.sleep(_POLL_SECONDS)
        beat = heartbeat.last_beat(path)


def _in_use(output: Path) -> OutputInUseError:
    beat = heartbeat.last_beat(beside(output, "lock"))
    where = f", from the host {beat.host}" if beat else ""
    return OutputInUseError(
        f"Another job is running on {output}{where}. Wait for it to end, or choose another output."
    )


def _try_lock(descriptor: int, kind: int) -> bool | None:
    try:
        fcntl.flock(descriptor, kind | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    except OSError:  # Many cluster file systems have no locks.
        return None
    return True


def _is_at(descriptor: int, path: Path) -> bool:
    try:
        return os.path.samestat(os.fstat(descriptor), path.stat())
    except FileNotFoundError:
        return False
