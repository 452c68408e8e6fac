"""A scan's folder: a file for each point, named by its values, and a list of the planned points."""

import json
import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import TypeAlias

from ..analysis import Result
from ..errors import InputError
from ..parameters import Plan
from ..storage import read_record, write_atomically
from .differences import Comparison

Row: TypeAlias = tuple[dict[str, str], Result]
"""The scanned values of a point, as they are spelled in its file's name, and its result."""

log = logging.getLogger(__name__)

MANIFEST = "scan.json"
_POINT = re.compile(r"([A-Za-z][\w.'+-]*)=([A-Za-z0-9.+-]*)(?:_|$)")


def write_manifest(plan: Plan) -> None:
    assert plan.output is not None
    names = [point.name for point in plan.points]
    content = json.dumps(
        {"scanned": list(plan.points[0].values), "points": names}, indent=1
    ).encode()
    path = plan.output / MANIFEST
    try:
        plan.output.mkdir(parents=True, exist_ok=True)
        if path.exists() and (path.read_bytes() == content or _read_manifest(plan.output) is None):
            return
    except OSError as error:
        raise InputError(
            f"Cannot use {plan.output} as a scan's folder: {error.strerror}."
        ) from None
    write_atomically(path, content)


def _read_manifest(folder: Path) -> tuple[list[str], list[str]] | None:
    try:
        manifest = json.loads((folder / MANIFEST).read_text())
        return list(map(str, manifest["scanned"])), list(map(str, manifest["points"]))
    except (OSError, ValueError, KeyError, TypeError):
        return None


def point_files(folder: Path) -> list[Path]:
    """The planned points in order, started or not, and then any other result files."""
    _, names = _read_manifest(folder) or ([], [])
    planned = [folder / f"{name}.h5" for name in names if "/" not in name]
    files = planned + sorted(set(folder.glob("*.h5")) - set(planned))
    if not files:
        raise InputError(f"{folder} holds no scan and no result files.")
    return files


def values_in_name(path: Path, order: list[str]) -> dict[str, str]:
    if _POINT.sub("", path.stem):
        return {"file": path.name}
    values = dict(_POINT.findall(path.stem))
    return {key: values[key] for key in order if key in values} | values


def load_scan(folder: Path) -> list[Row]:
    """A point that cannot be read does not cost the others."""
    rows, (order, _) = [], _read_manifest(folder) or ([], [])
    files = point_files(folder)
    for path in filter(Path.exists, files):
        try:
            rows.append((values_in_name(path, order), read_record(path).result()))
        except InputError as error:
            log.warning("%s", error)
    if missing := sum(not path.exists() for path in files):
        log.warning(
            "%d of the %d points have no file yet. See: status %s", missing, len(files), folder
        )
    if mixed := compared(rows).independent():
        log.warning("The points in %s also differ in %s.", folder, ", ".join(mixed))
    return rows


def compared(rows: Sequence[Row]) -> Comparison:
    return Comparison([(name, result.parameters, result.sampler) for name, result in rows])
