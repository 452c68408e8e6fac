"""Where each point stands. Reading it takes no lock and changes nothing."""

import contextlib
import json
import time
from dataclasses import asdict, dataclass
from pathlib import Path

from ..analysis import Estimate
from ..errors import BipolaronError
from ..runner.goals import Progress, progress_of
from ..storage import beside, is_locked, read_record, write_atomically

_STALE_SECONDS = 900


@dataclass(frozen=True)
class Status:
    path: Path
    state: str
    """not started, running, stopped, done or failed"""
    progress: Progress | None = None
    problem: str = ""


def publish_progress(output: Path, progress: Progress) -> None:
    """Checkpoints are minutes apart, so a running job also leaves its latest figures."""
    with contextlib.suppress(BipolaronError):
        write_atomically(beside(output, "progress"), json.dumps(asdict(progress)).encode())


def publish_ending(output: Path, failure: BipolaronError | None) -> None:
    with contextlib.suppress(OSError):
        beside(output, "progress").unlink(missing_ok=True)
        if failure:
            beside(output, "failed").write_text(f"{failure}\n")
        else:
            beside(output, "failed").unlink(missing_ok=True)


def status_of(output: Path) -> Status:
    locked = is_locked(output)
    if locked is not False and (live := _live_progress(output, must_be_fresh=locked is None)):
        return Status(output, "running", live)
    progress, problem = None, ""
    with contextlib.suppress(OSError):
        problem = beside(output, "failed").read_text(errors="replace").strip()
    try:
        if output.exists():
            record = read_record(output)
            progress = progress_of(record, record.result())
    except BipolaronError as error:
        problem = str(error)
    if locked:
        return Status(output, "running", progress)
    if problem or not progress:
        return Status(output, "failed" if problem else "not started", progress, problem)
    return Status(output, "done" if progress.goal_met else "stopped", progress)


def _live_progress(output: Path, must_be_fresh: bool) -> Progress | None:
    path = beside(output, "progress")
    try:
        if must_be_fresh and time.time() - path.stat().st_mtime > _STALE_SECONDS:
            return None
        fields = json.loads(path.read_text())
        estimates = {name: Estimate(**found) for name, found in fields.pop("estimates").items()}
        return Progress(**fields, estimates=estimates)
    except (OSError, ValueError, KeyError, TypeError):
        return None
