"""The command line: arguments in, an exit code out."""

import gc
import logging
import os
import signal
import sys
import time
from argparse import Namespace
from collections.abc import Sequence

from ..errors import BipolaronError, refuse_windows
from .arguments import parse_arguments
from .streams import forgiving_streams

log = logging.getLogger("bipolaron_mc")


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        print(prefix + self.format(record), file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    began = time.monotonic()
    log.handlers[:] = [_ToStandardError()]
    log.setLevel(logging.INFO)
    with forgiving_streams() as out:
        try:
            refuse_windows()
            arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
            if arguments.command == "run":
                return _run(arguments, began)
            from . import commands

            getattr(commands, arguments.command)(arguments)
        except BipolaronError as error:
            log.error("%s", error)
            return error.exit_code
        except KeyboardInterrupt:
            return 1
        out.flush()
        # Where the work went into a file, what is printed is only a log.
        if out.failure is None or arguments.command == "plot" or getattr(arguments, "output", None):
            return 0
        if not isinstance(out.failure, BrokenPipeError):
            log.error("Cannot write to standard output: %s.", out.failure.strerror)
        return 1


def _run(arguments: Namespace, began: float) -> int:
    from ..stopping import stop_signals

    # Held back until the run listens: imports take a second, and MPICH takes USR1 itself.
    signal.pthread_sigmask(signal.SIG_BLOCK, stop_signals())
    # Each rank has one core, so threads of the linear algebra would only get in the way.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # What is imported stays to the end, so searching it for garbage only slows the start and exit.
    gc.disable()
    from .run import run

    gc.freeze()
    gc.enable()
    return run(arguments, began)
