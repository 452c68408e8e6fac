"""How this process was started, read from its environment and its ancestors.

A launcher's variables pass to every descendant of a rank, but only one of them may take that rank's
place in MPI. Any other aborts or hangs when it tries.
"""

import contextlib
import os
import re
import stat
import sys
from collections.abc import Iterator
from pathlib import PurePath

import psutil

_SIZE_VARIABLES = (
    "OMPI_COMM_WORLD_SIZE",
    "PMI_SIZE",
    "MV2_COMM_WORLD_SIZE",
    "SLURM_STEP_NUM_TASKS",
)
_RANK_VARIABLES = ("OMPI_COMM_WORLD_RANK", "PMI_RANK", "PMIX_RANK", "SLURM_PROCID")
_OF_MPIRUN = ("OMPI_COMM_WORLD_SIZE", "MPI_LOCALNRANKS", "MV2_COMM_WORLD_SIZE", "PMI_PORT")
_OF_A_TASK = (*_RANK_VARIABLES, *_OF_MPIRUN, "PMI_FD", "PMIX_NAMESPACE", "SLURM_STEP_ID")
_SHELL = re.compile(r"-?(ba|da|z|k|t?c|fi)?sh")
_MPI_LIBRARY = re.compile(r"/libmpi(ch)?(_\w+)?\.so")


def _number(name: str) -> int | None:
    text = os.environ.get(name, "")
    return int(text) if text.isdecimal() else None


def launched_among_several() -> str | None:
    """The launcher's variable that says so, if there is one."""
    for name in _SIZE_VARIABLES:
        if (size := _number(name)) is not None:
            return f"{name}={size}" if size > 1 else None
    return f"PMIX_RANK={rank}" if (rank := _number("PMIX_RANK")) else None


def launched_alone() -> bool:
    return (_number("OMPI_COMM_WORLD_SIZE") or _number("PMI_SIZE")) == 1


def launched_rank() -> int:
    return next((rank for rank in map(_number, _RANK_VARIABLES) if rank is not None), 0)


def allocated_cores() -> int:
    """The cores that Slurm gave for ranks. Under a launcher, a task's spare cores do not count."""
    tasks = _number("SLURM_NTASKS") or _number("SLURM_NTASKS_PER_NODE") or 1
    return tasks if launched_among_several() else tasks * (_number("SLURM_CPUS_PER_TASK") or 1)


def why_not_a_rank() -> str | None:
    """If the launcher's variables are merely inherited, what this process is instead."""
    if not any(name in os.environ for name in (*_SIZE_VARIABLES, *_RANK_VARIABLES)):
        return None
    within, launcher = _ancestors_in_task()
    if _is_typed_in_a_step(within, launcher):
        return "typed in an interactive step"
    # Open MPI leaves its variables to the children of a process that no launcher started, too.
    parents = [*within, launcher] if launcher and not launched_among_several() else within
    if _has_lost_pmi_socket() or any(map(_has_mpi, parents)) or any(map(_is_a_driver, within)):
        return "the child of a launched process"
    return None


def _ancestors_in_task() -> tuple[list[psutil.Process], psutil.Process | None]:
    """The ancestors that are of the same task, nearest first, and the process that launched it."""
    within: list[psutil.Process] = []
    with contextlib.suppress(psutil.Error, OSError):
        for parent in psutil.Process().parents():
            try:
                theirs = parent.environ()
            except psutil.AccessDenied:  # Slurm's daemon belongs to root.
                return within, parent
            if any(theirs.get(name) != os.environ.get(name) for name in _OF_A_TASK):
                return within, parent
            within.append(parent)
    return within, None


def _is_typed_in_a_step(within: list[psutil.Process], launcher: psutil.Process | None) -> bool:
    """Whether this was typed into `srun --pty`.

    The tasks of a launcher that was typed there inherit SLURM_PTY_PORT too, but they are ranks.
    """
    if "SLURM_PTY_PORT" not in os.environ or _number("SLURM_PROCID"):
        return False
    if any(name in os.environ for name in _OF_MPIRUN):
        return False
    if hasattr(sys, "ps1") or any(map(_is_a_prompt, _command_lines(within))):
        return True
    with contextlib.suppress(psutil.Error):
        return launcher is None or not launcher.name().startswith("slurm")
    return True


def _command_lines(processes: list[psutil.Process]) -> Iterator[list[str]]:
    for process in processes:
        with contextlib.suppress(psutil.Error):
            if words := process.cmdline():
                yield [PurePath(word).name for word in words]


def _is_a_prompt(words: list[str]) -> bool:
    return bool(_SHELL.fullmatch(words[0])) and all(word.startswith("-") for word in words[1:])


def _is_a_driver(process: psutil.Process) -> bool:
    """Whether it is a Python program that started this one, but no wrapper like `conda run`."""
    ours = [PurePath(word).name for word in sys.orig_argv[-2:]]
    return any(
        words[0].lower().startswith("python") and words[-2:] != ours
        for words in _command_lines([process])
    )


def _has_mpi(process: psutil.Process) -> bool:
    with contextlib.suppress(psutil.Error, OSError, AttributeError):  # macOS lists no libraries.
        return any(_MPI_LIBRARY.search(mapped.path) for mapped in process.memory_maps())
    return False


def _has_lost_pmi_socket() -> bool:
    """MPICH and srun talk to a rank over a socket, which few programs hand on to a child."""
    if (descriptor := _number("PMI_FD")) is None or "OMPI_COMM_WORLD_SIZE" in os.environ:
        return False
    try:
        return not stat.S_ISSOCK(os.fstat(descriptor).st_mode)
    except OSError:
        return True
