"""Reasons to stop before the goal: a signal, or the end of the allocation."""

import contextlib
import math
import os
import signal
import threading
import time
from collections.abc import Iterator


def stop_signals() -> list[signal.Signals]:
    """A hang-up is among them, unless `nohup` has asked to ignore it."""
    hang_up = [signal.SIGHUP] * (signal.getsignal(signal.SIGHUP) != signal.SIG_IGN)
    return [signal.SIGUSR1, signal.SIGTERM, signal.SIGINT, *hang_up]


class StopRequests:
    def __init__(self, walltime: float | None = None, began: float | None = None) -> None:
        """`began` is when, on the monotonic clock, the walltime started to run."""
        self.signal: signal.Signals | None = None
        began, allowed = began or time.monotonic(), walltime or math.inf
        if (slurm_end := os.environ.get("SLURM_JOB_END_TIME", "")).isdigit():
            left = int(slurm_end) - time.time() + time.monotonic() - began
            allowed = min(allowed, left) if left > 0 else allowed
        self._end = began + allowed - min(1 + allowed / 50, allowed / 3, 60)

    def is_due(self, saving_takes: float = 0.0) -> bool:
        return self.is_signalled() or time.monotonic() + 2 * saving_takes > self._end

    def is_signalled(self) -> bool:
        return self.signal is not None

    @property
    def cause(self) -> str:
        return self.signal.name if self.signal else "the time limit or a signal to another rank"

    @contextlib.contextmanager
    def listening(self) -> Iterator[None]:
        """Record signals instead of dying of them. Only the main thread can."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return
        before = {number: signal.signal(number, self._record) for number in stop_signals()}
        signal.pthread_sigmask(signal.SIG_UNBLOCK, before)
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _record(self, number: int, _frame: object) -> None:
        self.signal = signal.Signals(number)
