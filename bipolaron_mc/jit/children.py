"""Compile kernels into the cache, in child processes that run side by side.

The compiler cannot be interrupted, uses one core, and never gives its 150 MB back. A child can be
killed. A lock on each kernel lets one process compile it, while the others take the next or wait.
"""

import contextlib
import fcntl
import os
import pickle
import pkgutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextvars import ContextVar
from pathlib import Path
from typing import IO, Any, NamedTuple

from . import stored
from .compilation import chosen_compiler

MOST_AT_ONCE = 4
"""A run seldom needs more kernels than this."""
_NAP = 0.02

_is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=lambda: False)


class Order(NamedTuple):
    function: str
    """As `module:name`."""
    signature: tuple[Any, ...]
    path: Path


class CompilationAbandoned(Exception):
    pass


@contextlib.contextmanager
def abandoning_if(is_unwanted: Callable[[], bool]) -> Iterator[None]:
    """Within this block, a wait for the compiler may end in `CompilationAbandoned`."""
    token = _is_unwanted.set(is_unwanted)
    try:
        yield
    finally:
        _is_unwanted.reset(token)


def compile_in_children(orders: Sequence[Order]) -> None:
    """Returns when each order's file exists, or its child has failed."""
    with contextlib.ExitStack() as stack:
        has_child = {stack.enter_context(contextlib.closing(_task(o))): False for o in orders}
        cores = min(_usable_cores(), MOST_AT_ONCE)
        while has_child:
            for task in list(has_child):
                if has_child[task] or sum(has_child.values()) < cores:
                    try:
                        has_child[task] = next(task)
                    except StopIteration:
                        del has_child[task]
            if has_child:
                _nap()


def _usable_cores() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _nap() -> None:
    time.sleep(_NAP)
    if _is_unwanted.get()():
        raise CompilationAbandoned


def _task(order: Order) -> Generator[bool, None, None]:
    """Yields for as long as it is not done: False behind a lock, and True while its child runs."""
    with contextlib.ExitStack() as stack, contextlib.suppress(OSError, pickle.PicklingError):
        if order.path.exists():  # Reading takes no lock, or the ranks would queue for it.
            return
        with contextlib.suppress(OSError):  # Without locks, the runner lets few ranks compile.
            lock = stack.enter_context(order.path.with_suffix(".lock").open("a"))
            while not (_took(lock) or order.path.exists()):
                yield False
        if order.path.exists():
            return
        request = stack.enter_context(tempfile.TemporaryFile(dir=order.path.parent))
        pickle.dump(order, request)
        request.seek(0)
        child = stack.enter_context(_start_child(request))
        stack.callback(child.kill)
        while child.poll() is None:
            yield True
        if child.returncode:
            _nap()  # A signal that ended the child may be on its way here too.
            _nap()


def _took(lock: IO[str]) -> bool:
    try:
        fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        return False
    return True


def _start_child(request: IO[bytes]) -> "subprocess.Popen[bytes]":
    # The collector of garbage would take a tenth of the time, and free little.
    script = f"import gc; gc.disable(); from {__name__} import serve_parent; serve_parent()"
    return subprocess.Popen(
        [sys.executable, "-P", "-c", script],
        stdin=request,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        env=os.environ | {"PYTHONPATH": os.pathsep.join(entry or "." for entry in sys.path)},
    )


def serve_parent() -> None:
    order = pickle.load(sys.stdin.buffer)
    dispatcher = pkgutil.resolve_name(order.function)
    dispatcher.compile(order.signature)
    stored.save(order.path, dispatcher.overloads[order.signature], chosen_compiler().warning)
    os._exit(0)  # Freeing the compiler's objects one by one takes another second.
