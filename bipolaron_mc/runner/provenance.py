"""What produced a file: one entry for each start of the program."""

import contextlib
import json
import platform
import subprocess
import sys
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path
from typing import Any

from .._version import __version__

_LIBRARIES = ("numpy", "scipy", "numba", "llvmlite", "h5py", "mpi4py")


def this_start(ranks: int, seed: int | None) -> dict[str, Any]:
    mpi = sys.modules.get("mpi4py.MPI")
    return {
        "date": datetime.now(UTC).isoformat(timespec="seconds"),
        "version": __version__,
        "commit": _commit(),
        "seed": seed,
        "ranks": ranks,
        "host": platform.node(),
        "platform": f"{platform.system()} {platform.machine()}",
        "python": platform.python_version(),
        "libraries": {name: metadata.version(name) for name in _LIBRARIES},
        "mpi": mpi and " ".join(mpi.Get_library_version().splitlines()[0].strip("\0").split()),
    }


def _commit() -> str | None:
    """Of the checkout that the code runs from, or of the git URL that it was installed from."""
    checkout = Path(__file__).parents[2]
    with contextlib.suppress(
        OSError, KeyError, metadata.PackageNotFoundError, subprocess.SubprocessError
    ):
        if (checkout / ".git").exists():
            command = ["git", "--no-optional-locks", "-C", str(checkout), "rev-parse", "HEAD"]
            return subprocess.run(
                command, capture_output=True, text=True, check=True, timeout=10
            ).stdout.strip()
        origin = metadata.distribution("bipolaron-mc").read_text("direct_url.json") or "{}"
        return str(json.loads(origin)["vcs_info"]["commit_id"])
    return None
