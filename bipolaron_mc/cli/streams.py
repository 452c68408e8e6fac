"""Standard output and error that may be lost at any time: a terminal, a pipe, a full disk."""

import contextlib
import errno
import os
import sys
from collections.abc import Callable, Iterator
from typing import Any, TextIO


class Forgiving:
    """A stream that notes a failure instead of raising it, and tries again the next time."""

    def __init__(self, stream: TextIO | None) -> None:
        self.failure = None if stream else OSError(errno.EBADF, os.strerror(errno.EBADF))
        self._stream = stream or open(os.devnull, "w")  # noqa: PTH123, SIM115
        getattr(self._stream, "reconfigure", dict)(errors="backslashreplace")

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        self._attempt(self._stream.write, text)
        return len(text)

    def flush(self) -> None:
        self._attempt(self._stream.flush)

    def settle(self) -> None:
        """Python would fail on what is left in the buffer as it exits, and change the exit code."""
        self.flush()
        if self.failure:
            with contextlib.suppress(OSError), open(os.devnull, "w") as nowhere:  # noqa: PTH123
                os.dup2(nowhere.fileno(), self._stream.fileno())

    def _attempt(self, action: Callable[..., object], *arguments: str) -> None:
        try:
            action(*arguments)
        except OSError as error:
            self.failure = error


@contextlib.contextmanager
def forgiving_streams() -> Iterator[Forgiving]:
    """Gives standard output."""
    # A closed one's descriptor would go to the next file, along with whatever a library prints.
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)
    before = sys.stdout, sys.stderr
    out, err = map(Forgiving, before)
    sys.stdout, sys.stderr = out, err
    try:
        yield out
    finally:
        out.settle()
        err.settle()
        sys.stdout, sys.stderr = before
