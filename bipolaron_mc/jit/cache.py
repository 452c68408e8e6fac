"""Machine code for kernels, in a disk cache that many processes can share safely."""

import atexit
import contextlib
import fcntl
import gc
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

import numba

from ..errors import BipolaronError
from ..paths import expanded
from . import stored
from .clock import paused
from .compilation import Function, chosen_compiler, first_line, refuse_disabled_jit, unusable_numba
from .fingerprint import kernel_name, machine_name

log = logging.getLogger(__name__)

_is_unwanted: ContextVar[Callable[[], bool]] = ContextVar("is_unwanted", default=lambda: False)
_NAP = 0.05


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
        try:
            with paused():
                _load(dispatcher, signature)
        except (BipolaronError, CompilationAbandoned, numba.TypingError):
            raise  # The last is a mistake in a kernel, and its author needs the traceback.
        except Exception as error:
            raise unusable_numba(error) from error
    return cast(Function, dispatcher.overloads[signature].entry_point)


def _load(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    root = _cache_root()
    if root is None:
        _compile_here(dispatcher, signature)
        return
    path = root / f"{kernel_name(dispatcher, signature, root)}.kernel"
    try:
        _fill_if_absent(path, f"{dispatcher.__module__}:{dispatcher.__name__}", signature)
        if path.exists():
            _warn_once(stored.load(path, dispatcher))
            return
    except CompilationAbandoned:
        raise
    except Exception as error:  # A damaged pickle, or a changed numba, can raise anything.
        _warn_once(f"Replacing the unusable cache of compiled code in {root}: {first_line(error)}")
    _compile_here(dispatcher, signature)
    try:
        _save(path, dispatcher, signature)
    except Exception as error:  # A full disk, or a changed numba.
        _warn_once(
            f"Compiled code cannot be cached in {root} ({first_line(error)}), "
            "so every start compiles it."
        )


def _compile_here(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    dispatcher.compile(signature)
    _warn_once(chosen_compiler().warning)


def _save(path: Path, dispatcher: Any, signature: tuple[Any, ...]) -> None:
    stored.save(path, dispatcher.overloads[signature], chosen_compiler().warning)


@cache
def _warn_once(warning: str | None) -> None:
    if warning:
        log.warning("%s", warning)


def _fill_if_absent(path: Path, name: str, signature: tuple[Any, ...]) -> None:
    if not path.exists():  # Reading takes no lock, or the ranks would queue for it.
        with _alone_with(path):
            if not path.exists():
                _fill_from_child(name, signature, path)


def _go_on_or_abandon() -> None:
    if _is_unwanted.get()():
        raise CompilationAbandoned


def _fill_from_child(name: str, signature: tuple[Any, ...], path: Path) -> None:
    """The compiler cannot be interrupted, and never gives its 150 MB back.

    Should the child fail, the rank compiles for itself.
    """
    command = [sys.executable, "-P", "-c", f"from {__name__} import serve_parent; serve_parent()"]
    environment = os.environ | {"PYTHONPATH": os.pathsep.join(entry or "." for entry in sys.path)}
    silent: dict[str, Any] = {"stdout": subprocess.DEVNULL, "stderr": subprocess.DEVNULL}
    with contextlib.suppress(OSError), tempfile.TemporaryFile(dir=path.parent) as request:
        pickle.dump((name, signature, path), request)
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
    gc.disable()  # It would take a tenth of the time, and free little.
    name, signature, path = pickle.load(sys.stdin.buffer)
    dispatcher = pkgutil.resolve_name(name)
    dispatcher.compile(signature)
    _save(path, dispatcher, signature)
    os._exit(0)  # Freeing the compiler's objects one by one takes another second.


@contextlib.contextmanager
def _alone_with(path: Path) -> Iterator[None]:
    """Let one process compile while the others wait, and then find its work."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):  # Without locks, the runner's rank 0 still goes first.
            lock = stack.enter_context(path.with_suffix(".lock").open("a"))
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
    root = chosen.absolute() / "bipolaron_mc" / machine_name()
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
