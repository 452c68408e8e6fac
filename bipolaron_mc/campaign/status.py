"""Where each point stands. Reading it takes no lock and changes nothing."""

import contextlib
import json
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..analysis import Estimate, Physical
from ..analysis.goals import Progress
from ..errors import BipolaronError
from ..storage import beside, is_locked, read_record, write_atomically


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
        content = json.dumps(asdict(progress)).encode()
        write_atomically(beside(output, "progress"), content, like=output)


def publish_ending(output: Path, failure: BipolaronError | None) -> None:
    with contextlib.suppress(OSError):
        beside(output, "progress").unlink(missing_ok=True)
        if failure:
            beside(output, "failed").write_text(f"{failure}\n")
        else:
            beside(output, "failed").unlink(missing_ok=True)


def status_of(output: Path) -> Status:
    locked = is_locked(output)
    if locked and (live := _live_progress(output)):
        return Status(output, "running", live)
    progress, problem = None, ""
    with contextlib.suppress(OSError):
        problem = beside(output, "failed").read_text(errors="replace").strip()
    try:
        if output.exists():
            record = read_record(output)
            progress = record.progress(record.result())
    except BipolaronError as error:
        problem = str(error)
    if locked:
        return Status(output, "running", progress)
    if problem or not progress:
        return Status(output, "failed" if problem else "not started", progress, problem)
    return Status(output, "done" if progress.goal_met else "stopped", progress)


def _estimate(physical: dict[str, Any] | None = None, **fields: Any) -> Estimate:
    return Estimate(**fields, physical=Physical(**physical) if physical else None)


def _live_progress(output: Path) -> Progress | None:
    path = beside(output, "progress")
    try:
        fields = json.loads(path.read_text())
        estimates = {name: _estimate(**found) for name, found in fields.pop("estimates").items()}
        return Progress(**fields, estimates=estimates)
    except (OSError, ValueError, KeyError, TypeError):
        return None
