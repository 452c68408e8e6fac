"""The loop that every rank runs.

Between sweeps the ranks hold a ballot, without waiting for it. When it asks for a review, a
checkpoint or the end, all of them learn so from the same ballot, and only then do they meet.
"""

import contextlib
import logging
import math
import time
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple, Protocol

from ..analysis import Result
from ..errors import BipolaronError
from ..parameters import Parameters
from ..samplers import clocks
from ..stopping import StopRequests
from .archive import Archive
from .crew import Crew
from .goals import Progress, progress_of
from .world import World

log = logging.getLogger(__name__)

_SLICE = 0.02
"""Seconds of sampling between two looks at the ballot."""
_OVERHEAD = 1 / 50
"""The most of the time that reviews may take."""


class Observer(Protocol):
    """Shown the progress, on rank 0."""

    def show(self, progress: Progress) -> float:
        """Returns the seconds until it wants the next."""


@dataclass(frozen=True)
class Outcome:
    result: Result
    goal_met: bool


class _Ballot(NamedTuple):
    working: bool
    stop: bool
    failed: bool
    end: bool
    checkpoint: bool
    review: bool


class Job:
    def __init__(self, world: World, stop: StopRequests, observer: Observer | None = None) -> None:
        self._world, self._stop, self._observer = world, stop, observer
        self._failure: BipolaronError | None = None
        self._progress: Progress | None = None
        self._result: Result | None = None
        self._next_checkpoint, self._next_review, self._saving_takes = math.inf, math.inf, 0.0

    def run(
        self,
        parameters: Parameters,
        spare_seed: int | None = None,
        polaron_from: Path | None = None,
    ) -> Outcome:
        """Collective. A `BipolaronError` is raised on every rank alike."""
        world = self._world
        with contextlib.ExitStack() as stack:

            def open_archive() -> tuple[Parameters, int, Result | None]:
                archive = self._archive = Archive(stack, parameters, world.size, spare_seed)
                if polaron_from:
                    archive.borrow_polaron(polaron_from)
                return archive.parameters, archive.chains, archive.finished_result()

            self._parameters, chains, finished = world.on_root(open_archive)
            if finished:
                log.info("The goal of %s is met already. Raise it to go on.", parameters.output)
                return Outcome(finished, goal_met=True)
            self._muster(chains)
            return self._sample()

    def _muster(self, chains: int) -> None:
        world, crew = self._world, Crew(self._parameters)
        self._crew = crew
        if world.is_root:
            self._announce(chains)

        def compile_all() -> None:
            for sampler in crew.samplers.values():
                sampler.compile()

        world.on_root(compile_all)  # The others then find a full cache.
        compile_all()
        shares = self._archive.hand_out(world.size) if world.is_root else []
        for index, stored in world.scatter(shares).items():
            crew.enlist(index, stored, chains)

    def _announce(self, chains: int) -> None:
        parameters, ranks = self._parameters, self._world.size
        log.info(
            "%s %s: %s sampler, %d chain(s) on %d rank(s), seed %d.",
            "Resuming" if self._archive.stored_chains else "Starting",
            parameters.output or "a run",
            parameters.sampler,
            chains,
            ranks,
            parameters.run.seed,
        )
        if chains < ranks:
            log.warning("%d rank(s) have no chain to run. Raise run.chains.", ranks - chains)

    def _sample(self) -> Outcome:
        self._world.wait_for_all()
        self._began = clocks()[0]
        self._meet(save=True)  # Stores the seed, and finds an unwritable output at once.
        while True:
            ballot = self._work_through_ballot()
            if ballot.failed:
                self._raise_failure()
            if ballot.stop or ballot.end or not ballot.working:
                self._meet(save=True)
                outcome = self._world.on_root(self._outcome)
                if outcome.goal_met or ballot.stop:
                    return outcome
            elif ballot.checkpoint or ballot.review:
                self._meet(save=ballot.checkpoint)

    def _work_through_ballot(self) -> _Ballot:
        poll = self._world.start_ballot(self._votes())
        self._work()
        while (tally := poll()) is None:
            self._work()
        return _Ballot(*tally)

    def _work(self) -> None:
        if self._failure or not self._crew.has_work:
            time.sleep(_SLICE / 4)
            return
        try:
            self._crew.advance(_SLICE)
        except BipolaronError as error:
            self._failure = error
        except Exception as error:
            log.exception("Rank %d failed.", self._world.rank)
            self._failure = BipolaronError(f"Rank {self._world.rank} failed: {error!r}")

    def _votes(self) -> _Ballot:
        """Only rank 0 votes by the clock, for it alone has set the times."""
        now, goal = clocks()[0], self._parameters.run.time or math.inf
        return _Ballot(
            working=self._crew.has_work,
            stop=self._stop.is_due(self._saving_takes),
            failed=self._failure is not None,
            end=self._progress is not None and (self._progress.goal_met or self._elapsed() >= goal),
            checkpoint=now >= self._next_checkpoint,
            review=now >= self._next_review,
        )

    def _elapsed(self) -> float:
        return self._archive.elapsed + clocks()[0] - self._began

    def _meet(self, save: bool) -> None:
        """Gather on rank 0. The others go back to work while it analyses and writes."""
        world, crew, began = self._world, self._crew, clocks()[0]
        by_rank = world.gather(crew.chains(with_states=save))
        for system, histograms in crew.take_counts().items() if save else ():
            for name, counts in histograms.items():
                total = world.sum_on_root(counts)
                if world.is_root:
                    self._archive.add_counts(system, name, total)
        if not world.is_root:
            return
        layouts = {name: sampler.layout for name, sampler in crew.samplers.items()}
        record = self._archive.record(layouts, by_rank, self._elapsed(), with_counts=save)
        self._result = record.result()
        self._progress = progress_of(record, self._result)
        if save:
            try:
                self._archive.save(record, self._result)
            except BipolaronError as error:
                self._failure = error
            self._saving_takes = clocks()[0] - began
            pause = max(self._parameters.run.checkpoint_every, self._saving_takes)
            self._next_checkpoint = clocks()[0] + pause
        self._plan_review(self._progress, took=0 if save else clocks()[0] - began)

    def _plan_review(self, progress: Progress, took: float) -> None:
        wait = self._observer.show(progress) if self._observer else math.inf
        if self._parameters.run.precision:
            wait = min(wait, max(1.0, progress.elapsed / 10))
        self._next_review = clocks()[0] + max(wait, took / _OVERHEAD)

    def _outcome(self) -> Outcome:
        if self._failure:
            raise self._failure
        assert self._result is not None
        assert self._progress is not None
        return Outcome(self._result, self._progress.goal_met)

    def _raise_failure(self) -> None:
        failures = self._world.gather(self._failure)

        def raise_first() -> None:
            raise next(failure for failure in failures if failure)

        self._world.on_root(raise_first)
