"""A parameter file as a list of points: one, or the product of the lists in its `scan`."""

import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..errors import InputError
from .conversion import converted, dimension_of_key
from .document import Document
from .fields import finite, whole
from .resolved import Parameters
from .schema import Source, read_document, units_of, validate
from .search import Search, read_search, why_not_sought
from .values import parse_number
from .variation import key_of, plain_name, refuse_clash, varied

MOST_POINTS = 20_000
_TOO_MANY = f"takes the scan over the limit of {MOST_POINTS} points"


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    """Of the scanned parameters."""
    parameters: Parameters
    """Of a search: those of one place in its range, with its folder as the output."""
    document: Document | None = None
    """Of a search, from which the other places follow."""

    @property
    def name(self) -> str:
        return "_".join(f"{key}={label(value)}" for key, value in sorted(self.values.items()))

    def parameters_at(self, place: Mapping[str, float]) -> Parameters:
        assert self.document is not None
        return _at(self.document, place)


@dataclass(frozen=True)
class Plan:
    points: list[Point]
    is_scan: bool
    output: Path | None
    """A file, or the folder of a scan or a search."""
    search: Search | None = None
    """What is sought at each point."""


def label(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(map(label, value))
    return value if isinstance(value, str) else f"{value:.12g}"


def read_plan(source: Source, overrides: Iterable[str] = ()) -> Plan:
    """From a file or a dictionary. Only a file has a default output, which is named after it."""
    document = read_document(source, overrides)
    stem = None if isinstance(source, Mapping) else Path(source).stem
    content = document.content if isinstance(document.content, dict) else {}
    scan, sought = content.pop("scan", None), content.pop("search", None)
    if not scan and sought is None:
        parameters = validate(document, Path(f"{stem}.h5") if stem else None)
        return Plan([Point({}, parameters)], False, parameters.output)

    axes = _axes(document, scan) if scan else {}
    search = None if sought is None else read_search(document, sought, list(axes))
    points = [
        _point(document, dict(zip(axes, values, strict=True)), search)
        for values in itertools.product(*axes.values())
    ]
    folder = points[0].parameters.output or (Path(stem) if stem else None)
    ending = "" if search else ".h5"
    points = [
        replace(p, parameters=replace(p.parameters, output=folder and folder / f"{p.name}{ending}"))
        for p in points
    ]
    return Plan(points, bool(scan), folder, search)


def _point(document: Document, values: dict[str, Any], search: Search | None) -> Point:
    single = varied(document, values, "scan")
    named = {plain_name(name): value for name, value in values.items()}
    if search is None:
        return Point(named, validate(single, None))
    parameters = _at_first_corner(single, search)
    if why := why_not_sought(search.goal.estimate, parameters):
        problem = f"this model has no {search.goal.estimate}: {why}"
        raise document.error(("search", search.goal.kind), problem)
    return Point(named, parameters, single)


def _at(document: Document, place: Mapping[str, float]) -> Parameters:
    return validate(varied(document, place, "search", "over"), None)


def _at_first_corner(document: Document, search: Search) -> Parameters:
    """A corner may lie beyond a limit, but each end of each range must be of some use."""
    corners = list(itertools.product(*([(r.name, r.low), (r.name, r.high)] for r in search.over)))
    valid, problems = {}, {}
    for corner in corners:
        try:
            valid[corner] = _at(document, dict(corner))
        except InputError as error:
            problems[corner] = error
    usable = {end for corner in valid for end in corner}
    for corner, problem in problems.items():
        if not usable.issuperset(corner):
            raise problem
    return next(iter(valid.values()))


def _axes(document: Document, scan: Any) -> dict[str, list[Any]]:
    if not isinstance(scan, dict):
        raise document.error(
            ("scan",), "expected a list of values for each parameter, as in U: [0, 4]"
        )
    axes: dict[str, list[Any]] = {}
    for name, given in scan.items():
        try:
            refuse_clash(document, name, axes, "scan")
            if (dimension := dimension_of_key(key_of(name, document))) is not None:
                given = converted(document, given, ("scan", name), dimension, units_of(document))
            axes[name] = _values(given)
            if math.prod(map(len, axes.values())) > MOST_POINTS:
                raise ValueError(_TOO_MANY)
        except ValueError as error:
            raise document.error(("scan", name), str(error)) from None
    return axes


def _values(given: Any) -> list[Any]:
    values = (
        _range(given) if isinstance(given, dict) else given if isinstance(given, list) else [given]
    )
    if not values:
        raise ValueError("has no values")
    values = [_plain(value) for value in values]
    seen = set()
    for text in map(label, values):
        if text in seen:
            raise ValueError(f"has the value {text} twice")
        seen.add(text)
    return values


def _plain(value: Any) -> Any:
    if isinstance(value, list):
        return [parse_number(item) for item in value]
    if isinstance(value, str) and re.fullmatch(r"(?!inf|pi$)[a-z]{1,20}", value.strip().lower()):
        return value.strip().lower()
    return parse_number(value)


def _range(given: dict[str, Any]) -> list[float]:
    if given.keys() not in ({"from", "to", "step"}, {"from", "to", "count"}):
        raise ValueError("a range has the keys from, to, and either step or count")
    first, last = finite(given["from"]), finite(given["to"])
    if "count" in given:
        count = whole(2, MOST_POINTS)(given["count"])
        step = (last - first) / (count - 1)
    else:
        step = finite(given["step"])
        if step == 0 or (last - first) / step < 0:
            raise ValueError(f"a step of {step:g} does not lead from {first:g} to {last:g}")
        if (last - first) / step >= MOST_POINTS:
            raise ValueError(_TOO_MANY)
        count = int((last - first) / step + 1e-9) + 1
    # Rounding gives 0.1 + 2 * 0.1 the same file and streams as 0.3.
    digits = 11 - math.floor(math.log10(max(abs(first), abs(last), 1e-300)))
    return [round(first + index * step, digits) + 0.0 for index in range(count)]
