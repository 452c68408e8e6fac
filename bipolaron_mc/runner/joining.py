"""Find the ranks that this process works with, and never wait for them in silence."""

import contextlib
import ctypes
import logging
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from typing import Any

from ..errors import STOPPED_EARLY, BipolaronError
from . import launch
from .world import World

log = logging.getLogger(__name__)

_WAIT_SECONDS = 5.0
"""Seconds until rank 0 says that it is waiting. Other ranks wait longer, to avoid repeats."""
_ENDING = {signal.SIGINT, signal.SIGTERM, signal.SIGHUP}


def join(comm: Any = None) -> World:
    """Collective over `comm`, or by default over all that the launcher started."""
    rank = launch.launched_rank() if comm is None else comm.Get_rank()
    with _saying_what_is_awaited(_WAIT_SECONDS * (4 if rank else 1)):
        world = _connect() if comm is None else World(comm)
        world.wait_for_all()
    return world


def _connect() -> World:
    mpi, launcher = sys.modules.get("mpi4py.MPI"), launch.launched_among_several()
    is_ready = mpi is not None and mpi.Is_initialized() and not multiprocessing.parent_process()
    if is_ready and mpi and mpi.COMM_WORLD.Get_size() > 1:
        world = World(mpi.COMM_WORLD)
    elif instead := launch.why_not_a_rank():
        if launcher:
            log.warning(
                "This is no rank (%s) but %s, so it runs as one process.", launcher, instead
            )
        return World()
    else:
        world = World() if launch.launched_alone() else _start_mpi(launcher)
    if world.is_root and (cores := launch.allocated_cores()) > world.size:
        log.warning(
            "Slurm gave this job %d cores, but the run has %d process(es), so %d stay idle. "
            "Ask for a task on each core, and start the run with srun or mpirun.",
            cores,
            world.size,
            cores - world.size,
        )
    return world


def _start_mpi(launcher: str | None) -> World:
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
        return World()
    vendor = MPI.get_vendor()[0]
    # Under Open MPI's launcher, MPICH would abort while it starts, and never say why.
    doomed = vendor == "MPICH" and (launcher or "").startswith("OMPI")
    if not doomed and not MPI.Is_initialized():
        _initialise(MPI)
    if launcher and (doomed or MPI.COMM_WORLD.Get_size() == 1):
        raise BipolaronError(
            f"A launcher started several processes ({launcher}), but each is alone in its MPI "
            f"world. The launcher does not belong to the loaded library, {vendor}: "
            "use that library's mpirun, or give srun the right --mpi option."
        )
    return World(MPI.COMM_WORLD)


def _initialise(mpi: Any) -> None:
    """Through ctypes, since mpi4py holds the GIL meanwhile, and no thread could then speak."""
    with contextlib.suppress(OSError, AttributeError):
        start = ctypes.CDLL(mpi.__file__).MPI_Init_thread
        start(None, None, mpi.THREAD_FUNNELED, ctypes.byref(ctypes.c_int()))
    if not mpi.Is_initialized():
        mpi.Init_thread(mpi.THREAD_FUNNELED)
    for comm in (mpi.COMM_WORLD, mpi.COMM_SELF):
        comm.Set_errhandler(mpi.ERRORS_RETURN)  # As mpi4py would have.


@contextlib.contextmanager
def _saying_what_is_awaited(patience: float) -> Iterator[None]:
    """From a thread, since MPI does not return until every rank has started it."""
    arrived = threading.Event()

    def watch() -> None:
        if arrived.wait(patience):
            return
        log.warning(
            "Still waiting for the other MPI ranks: every rank must start the same run. For a run "
            "on one rank alone, pass comm=MPI.COMM_SELF to run(), or start it without a launcher."
        )
        while not arrived.wait(0.2):
            pending = signal.sigpending() & _ENDING  # The command line holds them back till later.
            if any(signal.getsignal(number) != signal.SIG_IGN for number in pending):
                os._exit(STOPPED_EARLY)

    thread = threading.Thread(target=watch, daemon=True)
    thread.start()
    try:
        yield
    finally:
        arrived.set()
        thread.join()
