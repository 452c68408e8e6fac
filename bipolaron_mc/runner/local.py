"""Ranks on this machine with no launcher and no MPI. The calling process is rank 0."""

import contextlib
import os
import signal
import subprocess
import sys
from collections.abc import Callable, Iterator, Sequence
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle, send_handle
from typing import Any

import numpy as np

from ..arrays import Integers
from ..errors import BipolaronError
from ..stopping import stop_signals
from .world import Value, World

_WAIT_SECONDS = 5.0
"""Seconds for a rank to end by itself."""


class LocalWorld(World):
    """Rank 0 has a link to each other rank, and they have one to rank 0."""

    def __init__(self, rank: int, size: int, links: dict[int, Connection]) -> None:
        self.rank, self.size, self._links, self._comm = rank, size, links, None

    @contextlib.contextmanager
    def _link(self, rank: int) -> Iterator[Connection]:
        try:
            yield self._links[rank]
        except (EOFError, OSError):
            raise BipolaronError(
                "One of the local processes ended unexpectedly. The last checkpoint is intact."
            ) from None

    def send(self, rank: int, value: object) -> None:
        with self._link(rank) as link:
            link.send(value)

    def receive(self, rank: int) -> Any:
        with self._link(rank) as link:
            return link.recv()

    def has_message(self, rank: int) -> bool:
        with self._link(rank) as link:
            return link.poll()

    def wait_for_all(self) -> None:
        self.gather(None)
        self._broadcast(None)

    def _broadcast(self, value: Value) -> Value:
        return self.scatter([value] * self.size)

    def gather(self, value: Value) -> list[Value]:
        if self.is_root:
            return [value, *map(self.receive, range(1, self.size))]
        self.send(0, value)
        return []

    def scatter(self, values: Sequence[Value]) -> Value:
        if not self.is_root:
            return self.receive(0)
        for rank in range(1, self.size):
            self.send(rank, values[rank])
        return values[0]

    def sum_on_root(self, counts: Integers) -> Integers:
        if self.is_root:
            return sum(map(self.receive, range(1, self.size)), counts)
        self.send(0, counts)
        return counts

    def start_ballot(self, votes: Sequence[bool]) -> Callable[[], list[bool] | None]:
        def count() -> list[bool] | None:
            if not all(map(self.has_message, self._links)):
                return None
            return self._broadcast(np.any(self.gather(votes), axis=0).tolist())

        if self.is_root:
            return count
        self.send(0, votes)
        return lambda: self.receive(0) if self.has_message(0) else None

    @contextlib.contextmanager
    def split(self, size: int) -> Iterator[tuple[World, World]]:
        first = self.rank - self.rank % size
        links = {}
        for member in (rank for rank in range(self.size) if rank % size):
            ends = member - member % size, member
            pipe = Pipe() if self.is_root else ()
            for own, other, side in (*ends, 0), (*ends[::-1], 1):
                if self.is_root and own == 0:
                    links[other] = pipe[side]
                elif self.is_root:
                    with self._link(own) as link, pipe[side]:
                        send_handle(link, pipe[side].fileno(), 0)
                elif self.rank == own:
                    with self._link(0) as link:
                        links[other - first] = Connection(recv_handle(link))
        with contextlib.ExitStack() as stack:
            for link in links.values():
                stack.enter_context(link)
            yield LocalWorld(self.rank - first, min(size, self.size - first), links), self


@contextlib.contextmanager
def local_world(size: int, task: Callable[[World], object]) -> Iterator[World]:
    """Starts the other ranks, which each run the task. None of them outlives the block."""
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve_parent; serve_parent()"]
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(path or "." for path in sys.path),
        "OPENBLAS_NUM_THREADS": "1",
    }
    links, children = dict[int, Connection](), list[subprocess.Popen[bytes]]()
    try:
        # The children inherit the mask, so that Ctrl-C waits until they listen.
        mask = signal.pthread_sigmask(signal.SIG_BLOCK, stop_signals())
        try:
            for rank in range(1, size):
                links[rank], theirs = Pipe()
                with theirs:
                    children.append(
                        subprocess.Popen(
                            [*command, str(theirs.fileno())],
                            stdin=subprocess.DEVNULL,
                            pass_fds=[theirs.fileno()],
                            env=environment,
                        )
                    )
                links[rank].send((rank, size, task))
        except OSError as error:
            raise BipolaronError(f"Cannot start {size} processes: {error.strerror}.") from None
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)
        yield LocalWorld(0, size, links)
    finally:
        for link in links.values():
            link.close()
        for child in children:
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_WAIT_SECONDS)
            child.kill()
            child.wait()


def serve_parent() -> None:
    # Rank 0 has every BipolaronError too, and reports it.
    with contextlib.suppress(BipolaronError, EOFError, KeyboardInterrupt):
        link = Connection(int(sys.argv[1]))
        rank, size, task = link.recv()
        task(LocalWorld(rank, size, {0: link}))
