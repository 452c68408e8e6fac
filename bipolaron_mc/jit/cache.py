"""Machine code for kernels, in a disk cache that many processes can share safely."""

import atexit
import contextlib
import fcntl
import hashlib
import logging
import os
import pickle
import pkgutil
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, cast

import llvmlite.binding
import numba
import numpy as np

from ..errors import BipolaronError
from ..paths import expanded
from .compilation import Function, chosen_compiler, refuse_disabled_jit, unusable_numba

log = logging.getLogger(__name__)

_seconds_compiling = np.zeros(2)
_is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=lambda: False)
_NAP = 0.05
_WARNING = "warning.txt"
"""Lies beside machine code that numba's plain compiler made, and says why."""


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


def compiled(function: Function, *arguments: object) -> Function:
    """A kernel's machine code for arguments of these types.

    Calling it skips numba's inspection of the arguments, so they must keep their types.
    """
    refuse_disabled_jit()
    dispatcher: Any = function
    signature = tuple(numba.typeof(argument) for argument in arguments)
    if signature not in dispatcher.signatures:
        began = time.monotonic(), time.process_time()
        try:
            _load(dispatcher, signature)
        except (BipolaronError, CompilationAbandoned, numba.TypingError):
            raise  # The last is a mistake in a kernel, and its author needs the traceback.
        except Exception as error:
            raise unusable_numba(error) from error
        finally:
            _seconds_compiling[:] += np.subtract((time.monotonic(), time.process_time()), began)
    return cast(Function, dispatcher.overloads[signature].entry_point)


def clocks() -> tuple[float, float]:
    """Wall-clock and CPU time, both of which stand still while a kernel is compiled."""
    wall, cpu = _seconds_compiling.tolist()
    return time.monotonic() - wall, time.process_time() - cpu


def _load(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    root = _cache_root()
    if root is None:
        dispatcher.compile(signature)
        _warn_once(chosen_compiler().warning)
        return
    sources = _sources(dispatcher.__module__.split(".")[1])
    folder = root / f"{dispatcher.__name__}-{_digest(sources + repr(signature).encode())}"
    for _ in range(2):
        _fill_if_empty(folder, f"{dispatcher.__module__}:{dispatcher.__name__}", signature)
        try:
            _compile_through(folder, dispatcher, signature)
            _warn_once((folder / _WARNING).read_text() if (folder / _WARNING).exists() else None)
            return
        except (numba.NumbaError, BipolaronError):
            raise
        except Exception as error:  # A full disk, or a damaged pickle, which can raise anything.
            log.warning("Discarding the unusable cache of compiled code in %s: %s", folder, error)
            shutil.rmtree(folder, ignore_errors=True)
            if signature in dispatcher.signatures:  # Only saving it failed.
                return
    dispatcher._cache.disable()
    dispatcher.compile(signature)


@cache
def _warn_once(warning: str | None) -> None:
    if warning:
        log.warning("%s", warning)


def _fill_if_empty(folder: Path, name: str, signature: tuple[Any, ...]) -> None:
    if not any(folder.glob("*/*.nbc")):  # Reading takes no lock, or the ranks would queue for it.
        with _alone_with(folder):
            if not any(folder.glob("*/*.nbc")):
                _fill_from_child(name, signature, folder)


def _go_on_or_abandon() -> None:
    if _is_unwanted.get()():
        raise CompilationAbandoned


def _fill_from_child(name: str, signature: tuple[Any, ...], folder: Path) -> None:
    """The compiler cannot be interrupted, and never gives its 150 MB back.

    Should the child fail, the rank compiles for itself.
    """
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve_parent; serve_parent()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(path or "." for path in sys.path)}
    silent: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=folder.parent) as request:
        pickle.dump((name, signature, folder), request)
        request.seek(0)
        with subprocess.Popen(command, stdin=request, env=environment, **silent) as child:
            try:
                while child.poll() is None:
                    _go_on_or_abandon()
                    time.sleep(_NAP)
            finally:
                child.kill()
        if child.returncode:
            time.sleep(_NAP)  # A signal that ended the child may be on its way here too.
            _go_on_or_abandon()


def serve_parent() -> None:
    name, signature, folder = pickle.load(sys.stdin.buffer)
    if warning := chosen_compiler().warning:
        folder.mkdir(exist_ok=True)
        (folder / _WARNING).write_text(warning)
    _compile_through(folder, pkgutil.resolve_name(name), signature)


def _compile_through(folder: Path, dispatcher: Any, signature: tuple[Any, ...]) -> None:
    users_choice, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher.enable_caching()
    finally:
        numba.config.CACHE_DIR = users_choice
    dispatcher.compile(signature)


@contextlib.contextmanager
def _alone_with(folder: Path) -> Iterator[None]:
    """Let one process compile while the others wait, and then find its work."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Without locks, the runner's rank 0 still goes first.
            lock = stack.enter_context(folder.with_suffix(".lock").open("a"))
            while True:
                _go_on_or_abandon()
                with contextlib.suppress(BlockingIOError):
                    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                    break
                time.sleep(_NAP)
        yield


@cache
def _cache_root() -> Path | None:
    names = ("BIPOLARON_MC_CACHE", "NUMBA_CACHE_DIR", "XDG_CACHE_HOME")
    given = next(filter(None, map(os.environ.get, names)), None)
    chosen = expanded(given) if given else Path(os.path.expanduser("~/.cache"))  # noqa: PTH111
    root = chosen.absolute() / "bipolaron_mc" / _fingerprint()
    try:
        root.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=root).close()
    except OSError as error:
        log.warning(
            "Compiled code cannot be cached in %s (%s), so every start compiles it. "
            "Set BIPOLARON_MC_CACHE to a writable folder.",
            chosen,
            error.strerror,
        )
        return _passing_folder()
    return root


def _passing_folder() -> Path | None:
    """Through which a child can still hand over its work."""
    try:
        folder = tempfile.mkdtemp(prefix="bipolaron_mc-")
    except OSError:
        return None
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return Path(folder)


def _fingerprint() -> str:
    """A name for what all machine code depends on."""
    folder = Path(__file__).parent
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = numba.core.codegen.get_host_cpu_features()
    settings = (numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK)
    versions = (sys.version, numba.__version__, np.__version__)
    return _digest(
        _sources(folder.name) + repr((folder, cpu, features, settings, versions)).encode()
    )


@cache
def _sources(package: str) -> bytes:
    """All of a subpackage's text, since numba itself misses edits to a callee."""
    folder = Path(__file__).parents[1] / package
    return b"".join(path.read_bytes() for path in sorted(folder.rglob("*.py")))


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
