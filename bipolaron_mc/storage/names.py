"""Where a result and the files that go with it lie."""

import os
from pathlib import Path


def link_target(path: Path) -> Path:
    return Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114


def beside(path: Path, suffix: str) -> Path:
    """NAME.suffix, next to a link's target, so that every link finds the same backup and lock."""
    path = link_target(path)
    return path.parent / f"{path.name}.{suffix}"
