"""A scan's folder: a list of the planned points, and for each a file or the folder of a search."""

import contextlib
import json
import logging
import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias, TypeVar

from ..analysis import Result
from ..errors import InputError
from ..parameters import Plan, from_plain
from ..search.journal import JOURNAL, Journal, holds_search
from ..search.result import SearchResult
from ..storage import read_record, write_atomically
from .differences import Comparison

Row: TypeAlias = tuple[dict[str, str], Result]
"""The scanned values of a point, as they are spelled in its file's name, and its result."""
SearchRow: TypeAlias = tuple[dict[str, str], SearchResult[Result]]
_Found = TypeVar("_Found")

log = logging.getLogger(__name__)

MANIFEST = "scan.json"
_POINT = re.compile(r"([A-Za-z][\w.'+-]*)=([A-Za-z0-9.+-]*)(?:_|$)")


def write_manifest(plan: Plan) -> None:
    assert plan.output is not None
    names = [point.name for point in plan.points]
    manifest = {"scanned": list(plan.points[0].values), "points": names}
    content = json.dumps(manifest | ({"searches": True} if plan.search else {}), indent=1).encode()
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


def holds_searches(folder: Path) -> bool:
    """Whether it is a scan with a search at each point."""
    with contextlib.suppress(OSError, ValueError, AttributeError):
        return bool(json.loads((folder / MANIFEST).read_text()).get("searches"))
    return not any(folder.glob("*.h5")) and any(folder.glob(f"*/{JOURNAL}"))


def refuse_other_use(plan: Plan) -> None:
    """The runs of a scan and those of a search must not mix."""
    if not (folder := plan.output) or not folder.is_dir() or not (plan.is_scan or plan.search):
        return
    kinds = {
        "a search": holds_search(folder),
        "a scan of searches": holds_searches(folder) and (folder / MANIFEST).exists(),
        "a scan or other results": (folder / MANIFEST).exists() or any(folder.glob("*.h5")),
    }
    found = next(filter(kinds.get, kinds), None)
    if found not in (None, list(kinds)[plan.is_scan if plan.search else 2]):
        raise InputError(f"{folder} holds {found}. Choose another output.")


def search_folders(folder: Path) -> list[Path]:
    """The planned searches in order, started or not, and then any others."""
    _, names = _read_manifest(folder) or ([], [])
    planned = [folder / name for name in names if "/" not in name]
    return planned + sorted({path.parent for path in folder.glob(f"*/{JOURNAL}")} - set(planned))


def results_of(journal: Journal, folder: Path) -> dict[int, Result]:
    """The results of a search's runs, by number, with the units and density that it has now."""
    results, now = {}, from_plain(journal.parameters)
    for trial in journal.trials:
        path = folder / trial.file_name
        if trial.failure or not (trial.is_done or path.exists()):
            continue
        try:
            record = read_record(path)
        except InputError as error:
            log.warning("%s", error)
            continue
        record.parameters = replace(record.parameters, units=now.units, density=now.density)
        results[trial.number] = record.result()
    return results


def load_search(folder: Path) -> SearchResult[Result]:
    from ..search.answer import answer_of  # Its imports take half a second.

    journal = Journal.read(folder)
    return answer_of(journal, results_of(journal, folder))


def load_searches(folder: Path) -> list[SearchRow]:
    """A search that cannot be read is skipped with a warning."""
    return _load_each(folder, search_folders(folder), holds_search, load_search)


def point_files(folder: Path) -> list[Path]:
    """The planned points in order, started or not, and then any other result files."""
    _, names = _read_manifest(folder) or ([], [])
    planned = [folder / f"{name}.h5" for name in names if "/" not in name]
    files = planned + sorted(set(folder.glob("*.h5")) - set(planned))
    if not files:
        raise InputError(f"{folder} holds no scan and no result files.")
    return files


def values_in_name(path: Path, order: list[str]) -> dict[str, str]:
    if _POINT.sub("", name := path.name.removesuffix(".h5")):
        return {"file": path.name}
    values = dict(_POINT.findall(name))
    return {key: values[key] for key in order if key in values} | values


def load_scan(folder: Path) -> list[Row]:
    """A point that cannot be read is skipped with a warning."""
    rows = _load_each(folder, point_files(folder), Path.exists, lambda p: read_record(p).result())
    if mixed := compared(rows).independent():
        log.warning("The points in %s also differ in %s.", folder, ", ".join(mixed))
    return rows


def _load_each(
    folder: Path, paths: list[Path], exists: Callable[[Path], bool], load: Callable[[Path], _Found]
) -> list[tuple[dict[str, str], _Found]]:
    rows, (order, _) = [], _read_manifest(folder) or ([], [])
    for path in filter(exists, paths):
        try:
            rows.append((values_in_name(path, order), load(path)))
        except InputError as error:
            log.warning("%s", error)
    if missing := sum(not exists(path) for path in paths):
        log.warning(
            "%d of the %d points have no file yet. See: status %s", missing, len(paths), folder
        )
    return rows


def compared(rows: Sequence[Row]) -> Comparison:
    return Comparison([(name, result.parameters, result.sampler) for name, result in rows])
