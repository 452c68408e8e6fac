"""The names that `--show` and `plot(show=...)` take."""

import re
from collections.abc import Iterable, Sequence
from typing import TypeAlias

from ...analysis import Result
from ...analysis.calculation import WITH_DENSITY
from ...analysis.calculations import calculation_named
from ...analysis.result import is_defined
from ...errors import InputError
from ...parameters.fields import suggestion

Show: TypeAlias = str | Iterable[str] | None

_MOST_NAMES = 12


def chosen_names(show: Show, results: Sequence[Result], also: Iterable[str] = ()) -> list[str]:
    """Each is an estimate or a histogram of some result, or among `also`. None gives none."""
    if show is None:
        return []
    given = list(show) if isinstance(show, Iterable) and not isinstance(show, str) else [show]
    if not all(isinstance(text, str) for text in given):
        raise InputError("show: expected names, such as ['binding_energy', 'tc_of_density'].")
    known = [*also, *(name for result in results for name in _drawable(result))]
    spelled = {name.lower(): name for name in known}
    words = list(dict.fromkeys(re.findall(r"[^,\s]+", " ".join(given).lower())))
    if not 0 < len(words) <= _MOST_NAMES:
        raise InputError(f"show: give from 1 to {_MOST_NAMES} names; {suggestion('', known)}.")
    for word in words:
        if word not in spelled:
            why = _why_absent(word, results)
            raise InputError(
                f"show: cannot draw '{word[:40]}'{why}; {suggestion(word[:40], known)}."
            )
    return [spelled[word] for word in words]


def _drawable(result: Result) -> list[str]:
    curves = [name for name, curve in result.histograms.items() if curve.axes]
    return [name for name, estimate in result.estimates.items() if is_defined(estimate)] + curves


def _why_absent(name: str, results: Sequence[Result]) -> str:
    for result in results:
        kind = calculation_named(result.calculation)
        curve, quantity = kind.histograms.get(name), kind.quantities.get(name)
        estimate = result.estimates.get(curve.rests_on if curve else name)
        if estimate and estimate.reason:
            return f", because {estimate.reason}"
        if quantity and quantity.switch == WITH_DENSITY:
            return ", which needs the key density in the parameter file"
        if curve or quantity:
            return ", which was not measured here"
    return ""
