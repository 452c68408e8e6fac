"""Tasks side by side: the ranks form groups, and a group that finishes takes the next task.

Rank 0 works in a group too. It answers the others whenever its own job asks whether to stop,
which that does between any two slices of sampling.
"""

import contextlib
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

from .world import Value, World

_POLL_SECONDS = 0.005
_NEXT, _HALT, _GONE = "next", "halt", "gone"


class Stop(Protocol):
    def is_due(self, saving_takes: float = 0.0) -> bool: ...

    def is_signalled(self) -> bool: ...


class _Dispatcher:
    """Rank 0's side. It sends each group's first rank the number of its next task, or None."""

    def __init__(
        self,
        channel: World,
        leaders: range,
        tasks: int,
        stop: Stop,
        announce: Callable[[int], None],
    ) -> None:
        self._channel, self._stop, self._announce = channel, stop, announce
        self._tasks = iter(range(len(leaders), tasks))
        self._present, self._active = set(leaders[1:]), set(leaders[1:])
        self._is_halted = False

    def is_due(self, saving_takes: float = 0.0) -> bool:
        self._serve()
        return self._is_halted or self._stop.is_due(saving_takes)

    def is_signalled(self) -> bool:
        self._serve()
        return self._stop.is_signalled()

    def take(self) -> int | None:
        task = None if self._is_halted or self._stop.is_due() else next(self._tasks, None)
        if task is not None:
            self._announce(task)
        return task

    def halt(self) -> None:
        self._is_halted = True
        while self._active:
            self._channel.send(self._active.pop(), None)

    def leave(self) -> None:
        while self._present:
            if self.is_due():
                self.halt()
            time.sleep(_POLL_SECONDS)

    def _serve(self) -> None:
        for leader in sorted(filter(self._channel.has_message, self._present)):
            message = self._channel.receive(leader)
            if message == _GONE:
                self._present.remove(leader)
            elif message == _HALT:
                self.halt()
            elif leader in self._active:
                self._channel.send(leader, task := self.take())
                if task is None:
                    self._active.remove(leader)


class _GroupLeader:
    """The side of every other group's first rank."""

    def __init__(self, channel: World, stop: Stop) -> None:
        self._channel, self._stop, self._is_active = channel, stop, True

    def is_due(self, saving_takes: float = 0.0) -> bool:
        if self._is_active and self._channel.has_message(0):
            self._listen()
        return not self._is_active or self._stop.is_due(saving_takes)

    def is_signalled(self) -> bool:
        return self._stop.is_signalled()

    def take(self) -> int | None:
        return self._ask(_HALT if self._stop.is_due() else _NEXT)

    def halt(self) -> None:
        self._ask(_HALT)

    def leave(self) -> None:
        self._channel.send(0, _GONE)

    def _ask(self, message: str) -> int | None:
        if not self._is_active:
            return None
        self._channel.send(0, message)
        return self._listen()

    def _listen(self) -> int | None:
        task: int | None = self._channel.receive(0)
        self._is_active = task is not None
        return task


@dataclass(frozen=True)
class Groups:
    world: World
    size: int
    own: World
    channel: World
    """A private communicator of all ranks, for the messages between rank 0 and the groups."""

    @classmethod
    @contextlib.contextmanager
    def of(cls, world: World, size: int | None) -> Iterator["Groups"]:
        """Collective. The last group may be smaller."""
        if size is None or size >= world.size:
            yield cls.whole(world)
            return
        with world.split(size) as (own, channel):
            yield cls(world, size, own, channel)

    @classmethod
    def whole(cls, world: World) -> "Groups":
        return cls(world, world.size, world, world)

    @property
    def leaders(self) -> range:
        return range(0, self.world.size, self.size)

    def distribute(
        self,
        tasks: int,
        work: Callable[[int, World, Stop], Value],
        stop: Stop,
        halts: Callable[[Value], bool],
        announce: Callable[[int], None] = lambda _: None,
    ) -> dict[int, Value]:
        """Collective. Rank 0 gets the outcome of each task that was begun, in order.

        `work` gives its outcome on all ranks of a group. One that `halts` stops every group.
        """
        world, own, outcomes = self.world, self.own, {}
        side: _Dispatcher | _GroupLeader = _GroupLeader(self.channel, stop)
        if world.is_root:
            side = _Dispatcher(self.channel, self.leaders, tasks, stop, announce)
            for first in range(min(len(self.leaders), tasks)):
                announce(first)
        task = first if (first := world.rank // self.size) < tasks else own.on_root(side.take)
        while task is not None:
            outcome = work(task, own, side if own.is_root else stop)
            if own.is_root:
                outcomes[task] = outcome
                if halts(outcome):
                    side.halt()
            task = own.on_root(side.take)
        if own.is_root:
            side.leave()
        return dict(sorted(item for share in world.gather(outcomes) for item in share.items()))
