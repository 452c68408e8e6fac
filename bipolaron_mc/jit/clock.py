"""The clocks by which runs and searches spend their time."""

import contextlib
import time
from collections.abc import Callable, Iterator


class _Clocks:
    """Wall-clock and CPU time, less that of the pauses."""

    def __init__(self) -> None:
        self.wall_paused = self.cpu_paused = 0.0

    def __call__(self) -> tuple[float, float]:
        return time.monotonic() - self.wall_paused, time.process_time() - self.cpu_paused


_real = _Clocks()
source: Callable[[], tuple[float, float]] = _real
"""A test puts clocks here that do not depend on the machine's speed."""


def clocks() -> tuple[float, float]:
    """Wall-clock and CPU time, both of which stand still while a kernel is compiled."""
    return source()


@contextlib.contextmanager
def paused() -> Iterator[None]:
    wall, cpu = time.monotonic(), time.process_time()
    try:
        yield
    finally:
        _real.wall_paused += time.monotonic() - wall
        _real.cpu_paused += time.process_time() - cpu
