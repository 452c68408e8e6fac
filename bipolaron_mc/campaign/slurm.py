"""Fill a job template. What a user typed is quoted or refused, but for the set-up lines."""

import contextlib
import math
import os
import re
import shlex
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from ..errors import BipolaronError, InputError
from ..parameters import Plan, parse_duration
from ..storage import write_atomically

_DEFAULT_MAX_ARRAY_SIZE = 1001
_SLURM_NAME = r"[\w.,:@+-]+"
_SLURM_TIME = re.compile(r"(?:(\d{1,9})-)?(\d{1,9})(?::(\d{1,9}))?(?::(\d{1,9}))?", re.ASCII)
_TEN_YEARS = 3650 * 86400


@dataclass(frozen=True)
class Allocation:
    nodes: int | None
    tasks: int
    """In all, or in a job array for each point."""
    seconds: float
    """Infinite for no limit."""
    partition: str | None
    account: str | None
    launcher: str
    setup: Sequence[str]
    most_restarts: int
    max_array_size: int | None
    ranks_per_point: int | None = None
    """With it, a scan is one job whose points run side by side, and no array."""


def parse_time_limit(text: str) -> float:
    """Seconds, as sbatch reads `--time`: a bare number is minutes, and 0 is no limit."""
    if text.strip().lower() in ("infinite", "unlimited", "-1"):
        return math.inf
    if not (clock := _SLURM_TIME.fullmatch(text.strip())):
        return parse_duration(text)
    days, first, second, third = (int(part or 0) for part in clock.groups())
    if clock[1] or clock[4]:
        return 86400 * days + 3600 * first + 60 * second + third or math.inf
    return 60 * first + second or math.inf


def mark_progress(path: Path) -> None:
    """The job script counts its restarts from the last one that is noted here."""
    with contextlib.suppress(BipolaronError):
        write_atomically(path, f"{os.environ.get('SLURM_RESTART_COUNT', 0)}\n".encode())


def job_script(plan: Plan, file: Path, overrides: Sequence[str], allocation: Allocation) -> str:
    # Slurm counts whole minutes.
    seconds = 60 * math.ceil(min(allocation.seconds, _TEN_YEARS) / 60)
    launcher = _launcher(allocation.launcher)
    program = [sys.executable, "-m", "bipolaron_mc", str(file.absolute())]
    program += [f"--set={assignment}" for assignment in overrides]
    program += [f"--ranks-per-point={n}" for n in [allocation.ranks_per_point] if n]
    is_array = plan.is_scan and not allocation.ranks_per_point
    by_srun = Path(launcher[0]).name == "srun"
    ranks = "" if by_srun else ' -n "$SLURM_NTASKS"'
    settings = [
        f"cd {shlex.quote(str(Path.cwd()))} || exit 1",
        *allocation.setup,
        f"launcher=({shlex.join(launcher)}{ranks})",
        f"program=({shlex.join(program)})",
        f"time_limit={seconds}",
        f"most_restarts={allocation.most_restarts}",
    ]
    hours, minutes = divmod(seconds // 60, 60)
    options = {
        "job-name": re.sub(r"[^\w.+-]", "_", file.stem, flags=re.ASCII),
        "nodes": allocation.nodes,
        "ntasks": allocation.tasks,
        "time": f"{hours:02}:{minutes:02}:00" if seconds < _TEN_YEARS else "UNLIMITED",
        "partition": _name("--partition", allocation.partition),
        "account": _name("--account", allocation.account),
        "output": "%x-%A_%a.log" if is_array else "%x-%j.log",
        "open-mode": "append",
        "signal": f"{'' if by_srun else 'B:'}USR1@{min(300, seconds // 10)}",
    }
    if is_array:
        size = min(len(plan.points), allocation.max_array_size or _max_array_size())
        options["array"] = f"0-{size - 1}"
        settings.append(f"array_size={size}")
    directives = [f"#SBATCH --{name}={value}" for name, value in options.items() if value]

    name = "array.slurm" if is_array else "run.slurm"
    script = (resources.files(__package__) / "templates" / name).read_text()
    script = _fill(script, "Slurm", [*directives, "#SBATCH --requeue"])
    return _fill(script, "settings", settings)


def _fill(script: str, block: str, lines: list[str]) -> str:
    head, marker, rest = script.partition(f"# --- {block} ---\n")
    return head + marker + "\n".join(lines) + rest[rest.index("\n# --- end ---") :]


def _name(option: str, value: str | None) -> str | None:
    """Slurm reads its directives itself, and has no safe way to quote them."""
    if value is not None and not re.fullmatch(_SLURM_NAME, value, re.ASCII):
        raise InputError(
            f"{option} {value!r}: a name may hold only letters, digits and . , : @ + - _"
        )
    return value


def _launcher(text: str) -> list[str]:
    try:
        program, *arguments = shlex.split(text)
    except ValueError:
        raise InputError(
            f"--launcher {text!r}: expected srun or mpirun, with any options"
        ) from None
    if program == "srun":
        return [program, "--kill-on-bad-exit=1", *arguments]
    beside_python = Path(sys.executable).parent / program  # Where the mpich extra puts its own.
    return [
        str(beside_python) if "/" not in program and beside_python.is_file() else program,
        *arguments,
    ]


def _max_array_size() -> int:
    """MaxArraySize limits the indices, and the scheduler's max_array_tasks their number."""
    config = ""
    with contextlib.suppress(OSError, subprocess.SubprocessError):
        command = ["scontrol", "show", "config"]
        config = subprocess.run(command, capture_output=True, errors="replace", timeout=5).stdout
    indices = re.search(r"^\s*MaxArraySize\s*=\s*(\d+)", config, re.MULTILINE)
    tasks = re.search(r"\bmax_array_tasks=([1-9]\d*)", config, re.IGNORECASE)
    size = int(indices[1]) if indices else _DEFAULT_MAX_ARRAY_SIZE
    if size == 0:
        raise InputError(
            "This cluster allows no job arrays (MaxArraySize = 0). "
            "Give --ranks-per-point, which runs the scan as one job."
        )
    return min(size, int(tasks[1])) if tasks else size
