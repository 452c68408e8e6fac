"""Run the points of a plan in turn, each on all ranks."""

import contextlib
import logging
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from ..analysis.goals import Progress
from ..errors import STOPPED_EARLY, BipolaronError, InputError
from ..parameters import Plan, Point, label
from ..runner.archive import draw_seed
from ..runner.job import Display, Job, Observer
from ..runner.world import World
from ..stopping import StopRequests
from ..storage import OutputInUseError, read_record
from .folder import Row, write_manifest
from .status import publish_ending, publish_progress

log = logging.getLogger(__name__)

OpenDisplay = Callable[[], contextlib.AbstractContextManager[Display]]

_UNWATCHED_SECONDS = 30.0


@dataclass
class Tally:
    results: list[Row] = field(default_factory=list)
    failures: list[BipolaronError] = field(default_factory=list)
    stopped_early: bool = False


@dataclass
class _Publisher:
    """Passes the progress on to the display, and to `status`."""

    output: Path | None
    display: Display | None
    on_new_work: Callable[[], None] | None

    def note_new_work(self) -> None:
        if self.on_new_work:
            self.on_new_work()

    def show(self, progress: Progress) -> float:
        if self.output:
            publish_progress(self.output, progress)
        return min(
            self.display.show(progress) if self.display else _UNWATCHED_SECONDS, _UNWATCHED_SECONDS
        )


def run_plan(
    plan: Plan,
    points: Sequence[Point],
    world: World,
    stop: StopRequests,
    display: OpenDisplay | None = None,
    on_new_work: Callable[[], None] | None = None,
) -> Tally:
    """Collective. In a scan a failed point is recorded and passed over; otherwise it raises."""
    tally, seed = Tally(), world.on_root(partial(_prepare, plan))
    donors = _PolaronDonors(plan)
    for number, point in enumerate(points):
        if number and world.on_root(stop.is_due):
            tally.stopped_early = True
            break
        if plan.is_scan and world.is_root:
            log.info("Point %d of %d: %s", number + 1, len(points), point.name)
        try:
            with _watching(point, plan, world, display, on_new_work) as observer:
                donor = donors.find(point) if world.is_root else None
                result = Job(world, stop, observer).run(point.parameters, seed, donor)
        except BipolaronError as error:
            if not plan.is_scan or error.exit_code == STOPPED_EARLY:
                raise
            if world.is_root:
                log.error("Point %s failed: %s", point.name, error)
            tally.failures.append(error)
            continue
        tally.results.append(({key: label(v) for key, v in point.values.items()}, result))
        if not result.goal_met:
            tally.stopped_early = True
            break
    return tally


def _prepare(plan: Plan) -> int:
    """Returns the seed for points that are given none: the scan's own, if it has started."""
    if plan.is_scan and plan.output:
        write_manifest(plan)
        for point in plan.points if plan.points[0].parameters.run.seed is None else ():
            if (path := point.parameters.output) and path.exists():
                with contextlib.suppress(InputError):
                    return read_record(path).parameters.run.seed or 0
    return draw_seed()


@contextlib.contextmanager
def _watching(
    point: Point,
    plan: Plan,
    world: World,
    display: OpenDisplay | None,
    on_new_work: Callable[[], None] | None,
) -> Iterator[Observer | None]:
    if not world.is_root:
        yield None
        return
    output, failure = point.parameters.output, None
    try:
        with display() if display else contextlib.nullcontext() as shown:
            yield _Publisher(output, shown, on_new_work)
    except BipolaronError as error:
        failure = error
        raise
    finally:
        if output and not isinstance(failure, OutputInUseError):
            publish_ending(output, failure if plan.is_scan else None)


class _PolaronDonors:
    def __init__(self, plan: Plan) -> None:
        self._sharing: dict[int, list[Path]] = {}
        for point in plan.points:
            if point.parameters.model.particles > 1 and point.parameters.output:
                self._sharing.setdefault(self._key(point), []).append(point.parameters.output)

    @staticmethod
    def _key(point: Point) -> int:
        return point.parameters.model.polaron().fingerprint

    def find(self, point: Point) -> Path | None:
        """For a new point, the latest file of another that has the same single polaron."""
        if not point.parameters.output or point.parameters.output.exists():
            return None
        files = filter(Path.exists, self._sharing.get(self._key(point), []))
        return max(files, key=lambda file: file.stat().st_mtime, default=None)
