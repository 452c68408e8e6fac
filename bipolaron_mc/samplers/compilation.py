"""How kernels are compiled, and a disk cache that many processes can share safely."""

import contextlib
import fcntl
import hashlib
import logging
import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np

from .pipeline import KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

log = logging.getLogger(__name__)

_seconds = np.zeros(2)

# Kernels never allocate, so they run without numba's reference counting, which would otherwise
# cost more than a move. The maths flags leave infinities and NaN their meaning.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "pipeline_class": KernelCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, and that melts into them."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))


def compiled(function: Function, *arguments: object) -> Function:
    """A kernel's machine code for arguments of these types, from the cache if it is there.

    Calling it skips numba's inspection of the arguments, so they must keep their types.
    """
    global _seconds
    dispatcher: Any = function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    if signature not in dispatcher.signatures:
        began, began_cpu = time.monotonic(), time.process_time()
        _compile(dispatcher, signature)
        _seconds += np.array([time.monotonic() - began, time.process_time() - began_cpu])
    return cast(Function, dispatcher.overloads[signature].entry_point)


def clocks() -> tuple[float, float]:
    """Wall-clock and CPU time, both of which stand still while a kernel is compiled."""
    return time.monotonic() - float(_seconds[0]), time.process_time() - float(_seconds[1])


def _compile(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    root = _cache_folder()
    if root is None:
        dispatcher.compile(signature)
        return
    folder = root / f"{dispatcher.__name__}-{_digest(repr(signature).encode())}"
    with _alone_in(root):
        try:
            _cache_in(folder, dispatcher)
            dispatcher.compile(signature)
        except numba.core.errors.NumbaError:
            raise
        except Exception as error:  # A full disk, or a damaged pickle, which can raise anything.
            log.warning("Discarding the unusable cache of compiled code in %s: %s", folder, error)
            shutil.rmtree(folder, ignore_errors=True)
            dispatcher._cache.disable()
            dispatcher.compile(signature)


def _cache_in(folder: Path, dispatcher: Any) -> None:
    """Point one kernel's cache at a folder, and leave the caller's own numba settings alone."""
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_choice


@contextlib.contextmanager
def _alone_in(folder: Path) -> Iterator[None]:
    """Let one process compile while the others wait, and then find its work."""
    with (folder / "lock").open("a") as lock:
        with contextlib.suppress(OSError):  # Without locks, the runner's rank 0 still goes first.
            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


@cache
def _cache_folder() -> Path | None:
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    root = os.environ.get("BIPOLARON_MC_CACHE") or os.environ.get("NUMBA_CACHE_DIR") or home
    folder = Path(root) / "bipolaron_mc" / _fingerprint()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        log.warning(
            "Compiled code cannot be cached in %s (%s), so every start compiles it. "
            "Set BIPOLARON_MC_CACHE to a writable folder.",
            root,
            error.strerror,
        )
        return None
    return folder


def _fingerprint() -> str:
    """A name for all that machine code depends on; numba itself misses edits to a callee."""
    sources = b"".join(path.read_bytes() for path in sorted(Path(__file__).parent.rglob("*.py")))
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = numba.core.codegen.get_host_cpu_features()
    settings = (numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK)
    versions = (sys.version, numba.__version__, np.__version__)
    return _digest(sources + repr((cpu, features, settings, versions)).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
