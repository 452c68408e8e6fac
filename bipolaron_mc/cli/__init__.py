"""The command line: arguments in, an exit code out."""

import logging
import os
import signal
import sys
import time
from collections.abc import Sequence

from ..errors import BipolaronError
from ..stopping import SIGNALS
from .arguments import parse_arguments

log = logging.getLogger("bipolaron_mc")


class _ToStandardError(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = f"{record.levelname.lower()}: " if record.levelno > logging.INFO else ""
        print(prefix + self.format(record), file=sys.stderr, flush=True)


def main(argv: Sequence[str] | None = None) -> int:
    began = time.monotonic()
    arguments = parse_arguments(sys.argv[1:] if argv is None else argv)
    log.handlers[:] = [_ToStandardError()]
    log.setLevel(logging.INFO)
    for stream in (sys.stdout, sys.stderr):
        getattr(stream, "reconfigure", dict)(errors="backslashreplace")
    try:
        if arguments.command == "run":
            # Held back until the run listens: imports take a second, and MPICH takes USR1 itself.
            signal.pthread_sigmask(signal.SIG_BLOCK, SIGNALS)
            # Each rank has one core, so threads of the linear algebra would only get in the way.
            os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
            from .run import run

            return run(arguments, began)
        from . import commands

        getattr(commands, arguments.command)(arguments)
        sys.stdout.flush()
    except BipolaronError as error:
        log.error("%s", error)
        return error.exit_code
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except KeyboardInterrupt:
        return 1
    return 0
