"""The ranks of a job, or one process standing in for them."""

import contextlib
import logging
import os
import sys
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from typing import Any, TypeVar

import numpy as np

from ..arrays import Integers
from ..errors import BipolaronError

Value = TypeVar("Value")

log = logging.getLogger(__name__)

_SIZE_VARIABLES = (
    "OMPI_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "SLURM_STEP_NUM_TASKS",
)
_NAP = 0.002


def _launched_among_several() -> str | None:
    """The launcher's variable that says so, if there is one."""
    for name in _SIZE_VARIABLES:
        if (size := os.environ.get(name, "")).isdigit():
            return f"{name}={size}" if int(size) > 1 else None
    rank = os.environ.get("PMIX_RANK", "0")
    return f"PMIX_RANK={rank}" if rank != "0" else None


def _sleep_until(request: Any) -> None:
    while not any(request.Test() for _ in range(32)):
        time.sleep(_NAP)


class World:
    def __init__(self, comm: Any = None) -> None:
        self.rank: int = 0 if comm is None else comm.Get_rank()
        self.size: int = 1 if comm is None else comm.Get_size()
        self._comm = comm if self.size > 1 else None

    @classmethod
    def connect(cls) -> "World":
        launcher = _launched_among_several()
        try:
            import mpi4py

            mpi4py.rc(initialize=False, finalize=True)
            from mpi4py import MPI
        except (ImportError, RuntimeError, OSError):
            if launcher:
                raise BipolaronError(
                    f"A launcher started several processes ({launcher}), but no MPI library can be "
                    "loaded. Load the cluster's MPI module, or install the mpich extra."
                ) from None
            log.warning("No MPI library was found, so this runs as one process.")
            return cls()
        vendor = MPI.get_vendor()[0]
        # Under Open MPI's launcher, MPICH would abort while it starts, and never say why.
        doomed = vendor == "MPICH" and (launcher or "").startswith("OMPI")
        if not doomed and not MPI.Is_initialized():
            MPI.Init_thread(MPI.THREAD_FUNNELED)
        if launcher and (doomed or MPI.COMM_WORLD.Get_size() == 1):
            raise BipolaronError(
                f"A launcher started several processes ({launcher}), but each is alone in its MPI "
                f"world. The launcher does not belong to the loaded library, {vendor}: "
                "use that library's mpirun, or give srun the right --mpi option."
            )
        return cls(MPI.COMM_WORLD)

    @property
    def is_root(self) -> bool:
        return self.rank == 0

    def wait_for_all(self) -> None:
        """A barrier that sleeps. MPI's own waiting spins, and starves ranks that share a core."""
        if self._comm is not None:
            _sleep_until(self._comm.Ibarrier())

    def on_root(self, task: Callable[[], Value]) -> Value:
        """Run a task on rank 0. Every rank gets its value, or its `BipolaronError`."""
        if self._comm is None:
            return task()
        outcome: Any = None
        if self.is_root:
            try:
                outcome = task()
            except BipolaronError as error:
                outcome = error
        self.wait_for_all()
        outcome = self._comm.bcast(outcome)
        if isinstance(outcome, BipolaronError):
            raise outcome
        value: Value = outcome
        return value

    def gather(self, value: Value) -> list[Value]:
        """Every rank's value on rank 0, and nothing on the others."""
        self.wait_for_all()
        return [value] if self._comm is None else self._comm.gather(value) or []

    def scatter(self, values: Sequence[Value]) -> Value:
        self.wait_for_all()
        value: Value = values[0] if self._comm is None else self._comm.scatter(values)
        return value

    def sum_on_root(self, counts: Integers) -> Integers:
        """On the other ranks the value is not to be used."""
        if self._comm is None:
            return counts
        total = np.empty_like(counts) if self.is_root else counts
        _sleep_until(self._comm.Ireduce(counts, total if self.is_root else None))
        return total

    def start_ballot(self, votes: Sequence[bool]) -> Callable[[], list[bool] | None]:
        """Count without waiting. The poll gives None, until it can say which had any vote."""
        if self._comm is None:
            return lambda: list(votes)
        mine, tally = np.array(votes, dtype=np.int32), np.zeros(len(votes), dtype=np.int32)
        request = self._comm.Iallreduce(mine, tally)

        def poll(_alive: object = mine) -> list[bool] | None:
            # A test moves a collective on by one of its stages, of which there are log(ranks).
            done = any(request.Test() for _ in range(8))
            return (tally > 0).tolist() if done else None

        return poll

    @contextlib.contextmanager
    def ending_together(self) -> Iterator[None]:
        """An unforeseen exception on one rank would leave the others waiting for ever."""
        try:
            yield
        except BipolaronError:
            raise
        except Exception:
            if self._comm is not None:
                print(
                    f"Rank {self.rank} failed:\n{traceback.format_exc()}",
                    file=sys.stderr,
                    flush=True,
                )
                time.sleep(0.2)  # A launcher drops what it has not passed on when the job aborts.
                self._comm.Abort(1)
            raise
