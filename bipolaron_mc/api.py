"""The Python interface."""

import os
import signal
import warnings
from typing import Any

from .analysis import Estimate, Histogram, Result
from .campaign.folder import load_scan
from .parameters import Source
from .paths import expanded
from .stopping import StopRequests
from .storage import read_record

__all__ = ["Estimate", "Histogram", "Result", "load", "run"]


def run(path_or_dict: Source, comm: Any = None) -> Any:
    """Start or resume a run, and return its `Result` on every rank; a list of them for a scan.

    `comm` is an mpi4py communicator, by default the whole world. All of its ranks must make the
    same call. A dictionary with no `output` writes no file. Ctrl-C, TERM and a hang-up take their
    usual effect, after a checkpoint. A run that returns short of its goal gives a `RuntimeWarning`.
    """
    from .campaign.agreement import agreed_plan  # `load` needs neither numba nor MPI.
    from .campaign.driver import run_plan
    from .runner.joining import join

    world, stop = join(comm), StopRequests()
    with stop.listening(), world.ending_together():
        plan = agreed_plan(world, path_or_dict)
        tally = run_plan(plan, plan.points, world, stop)
    if stop.signal and stop.signal != signal.SIGUSR1:
        signal.raise_signal(stop.signal)
    if tally.failures:
        raise tally.failures[0]
    results = [result for _, result in tally.results]
    if tally.stopped_early:
        done = f"{sum(result.goal_met for result in results)} of {len(plan.points)} points done"
        warnings.warn(
            f"The run was stopped by {stop.cause}, with "
            f"{done if plan.is_scan else 'its goal not met'}. "
            + (
                f"Run it again to go on from {plan.output}." if plan.output else "It has no output."
            ),
            RuntimeWarning,
            stacklevel=2,
        )
    return results if plan.is_scan else results[0]


def load(path: str | os.PathLike[str]) -> Any:
    """The `Result` in a file; a list of them for a scan's folder."""
    path = expanded(path)
    return (
        [result for _, result in load_scan(path)] if path.is_dir() else read_record(path).result()
    )
