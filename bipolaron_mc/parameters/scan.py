"""A parameter file as a list of points: one, or the product of the lists in its `scan`."""

import copy
import itertools
import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ..model import COUPLINGS
from .conversion import converted, dimension_of_key
from .document import ALTERNATIVES, Document, Key, parse_key, spell
from .fields import as_list, finite, suggestion, whole
from .mode_section import ModeSection
from .model_section import ModelSection
from .resolved import Parameters
from .schema import Source, read_document, units_of, validate
from .values import parse_number

MOST_POINTS = 20_000
_TOO_MANY = f"takes the scan over the limit of {MOST_POINTS} points"


@dataclass(frozen=True)
class Point:
    values: dict[str, Any]
    """Of the scanned parameters."""
    parameters: Parameters

    @property
    def name(self) -> str:
        return "_".join(f"{key}={label(value)}" for key, value in sorted(self.values.items()))


@dataclass(frozen=True)
class Plan:
    points: list[Point]
    is_scan: bool
    output: Path | None
    """A file, or a scan's folder."""


def label(value: Any) -> str:
    if isinstance(value, list):
        return "+".join(map(label, value))
    return value if isinstance(value, str) else f"{value:.12g}"


def read_plan(source: Source, overrides: Iterable[str] = ()) -> Plan:
    """From a file or a dictionary. Only a file has a default output, which is named after it."""
    document = read_document(source, overrides)
    stem = None if isinstance(source, Mapping) else Path(source).stem
    scan = document.content.pop("scan", None) if isinstance(document.content, dict) else None
    if not scan:
        parameters = validate(document, Path(f"{stem}.h5") if stem else None)
        return Plan([Point({}, parameters)], False, parameters.output)

    axes = _axes(document, scan)
    points = [_point(document, axes, values) for values in itertools.product(*axes.values())]
    folder = points[0].parameters.output or (Path(stem) if stem else None)
    points = [
        replace(
            point,
            parameters=replace(point.parameters, output=folder and folder / f"{point.name}.h5"),
        )
        for point in points
    ]
    return Plan(points, True, folder)


def _axes(document: Document, scan: Any) -> dict[str, list[Any]]:
    if not isinstance(scan, dict):
        raise document.error(
            ("scan",), "expected a list of values for each parameter, as in U: [0, 4]"
        )
    axes: dict[str, list[Any]] = {}
    for name, given in scan.items():
        try:
            key = _key_of(name, document)
            rival = (*key[:-1], ALTERNATIVES.get(str(key[-1])))
            if any(_key_of(other, document) in (key, rival) for other in axes):
                raise ValueError("scans a parameter that is scanned already")
            if document.places.get(key, "").startswith("--set"):
                raise ValueError(f"would undo --set {spell(key)}; use --set scan.{name}=[...]")
            if (dimension := dimension_of_key(key)) is not None:
                given = converted(document, given, ("scan", name), dimension, units_of(document))
            axes[name] = _values(given)
            if math.prod(map(len, axes.values())) > MOST_POINTS:
                raise ValueError(_TOO_MANY)
        except ValueError as error:
            raise document.error(("scan", name), str(error)) from None
    return axes


def _key_of(name: str, document: Document) -> Key:
    key = parse_key(name.removeprefix("model."))
    of_mode, of_model = (
        ModeSection.key_names(),
        [k for k in ModelSection.key_names() if k != "phonons"],
    )
    if name == "screening" and _only_modes_are_screened(document):
        return ("model", "phonons", *key)
    if key[0] in of_mode and key[0] not in of_model:
        return ("model", "phonons", *key)
    if str(key[0]) in map(str.lower, of_model) or (key[0] == "phonons" and len(key) > 1):
        return ("model", *key)
    raise ValueError(f"is not a model parameter; {suggestion(name[:40], of_model + of_mode)}")


def _only_modes_are_screened(document: Document) -> bool:
    model = document.content.get("model")
    if not isinstance(model, dict):
        return False
    couplings = [m.get("coupling") for m in as_list(model.get("phonons")) if isinstance(m, dict)]
    found = [COUPLINGS.get(str(name).strip().lower()) for name in couplings]
    if not any(coupling and "screening" in coupling.KEYS for coupling in found):
        return False
    if "coulomb" in model:
        raise ValueError("is ambiguous here; scan model.screening or phonons.screening")
    return True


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


def _point(document: Document, axes: Iterable[str], values: tuple[Any, ...]) -> Point:
    single = Document(document.name, copy.deepcopy(document.content), dict(document.places))
    for name, value in zip(axes, values, strict=True):
        place = document.places.get(("scan", name), document.name)
        single.assign(_key_of(name, document), value, f"{place} (scan)")
    names = (spell(parse_key(name.removeprefix("model."))) for name in axes)
    plain = (re.sub(r"\[(\d+)\]", r".\1", name) for name in names)
    return Point(dict(zip(plain, values, strict=True)), validate(single, None))
