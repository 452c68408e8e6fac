"""The Python interface."""

import os
import signal
from pathlib import Path
from typing import Any

from .analysis import Estimate, Histogram, Result
from .campaign.folder import load_scan
from .parameters import Source, read_plan
from .stopping import StopRequests
from .storage import read_record

__all__ = ["Estimate", "Histogram", "Result", "load", "run"]


def run(path_or_dict: Source, comm: Any = None) -> Any:
    """Start or resume a run, and return its `Result` on every rank; a list of them for a scan.

    `comm` is an mpi4py communicator, by default the whole world. A dictionary with no `output`
    writes no file. Ctrl-C and TERM take their usual effect, after a checkpoint.
    """
    from .campaign.driver import run_plan  # `load` needs neither numba nor MPI.
    from .runner.world import World

    world, stop = World.connect() if comm is None else World(comm), StopRequests()
    with stop.listening(), world.ending_together():
        plan = world.on_root(lambda: read_plan(path_or_dict))
        tally = run_plan(plan, plan.points, world, stop)
    if stop.signal in (signal.SIGINT, signal.SIGTERM):
        signal.raise_signal(stop.signal)
    if tally.failures:
        raise tally.failures[0]
    results = [result for _, result in tally.results]
    return results if plan.is_scan else results[0]


def load(path: str | os.PathLike[str]) -> Any:
    """The `Result` in a file; a list of them for a scan's folder."""
    path = Path(path)
    return (
        [result for _, result in load_scan(path)] if path.is_dir() else read_record(path).result()
    )
