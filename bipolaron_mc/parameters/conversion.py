"""Inputs that carry a unit, such as `0.8 eV`, as plain numbers in the model's units."""

import contextlib
import re
import unicodedata
from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, PlainValidator

from ..model import QUANTITIES
from ..model.quantities import AREA, ENERGY, INVERSE_MASS, LENGTH, MASS, NUMBER, Dimension
from .document import Document, Key, parse_key
from .fields import Section
from .units import HBAR_SQUARED_OVER_ELECTRON_MASS, KELVIN_PER_MEV, WAVENUMBERS_PER_MEV, Unit, Units
from .values import parse_number

_KNOWN: dict[Dimension, dict[str, float]] = {
    ENERGY: {"meV": 1, "eV": 1000, "K": 1 / KELVIN_PER_MEV, "cm^-1": 1 / WAVENUMBERS_PER_MEV},
    LENGTH: {"Å": 1, "A": 1, "nm": 10, "pm": 0.01},
    AREA: {"Å^2": 1, "A^2": 1, "nm^2": 100},
    MASS: {"m_e": 1 / HBAR_SQUARED_OVER_ELECTRON_MASS},
    INVERSE_MASS: {"1/m_e": HBAR_SQUARED_OVER_ELECTRON_MASS},
}
"""The size of each, in meV and Å with ħ = 1."""
_KINDS = {
    ENERGY: "an energy",
    LENGTH: "a length",
    AREA: "an area",
    MASS: "a mass",
    INVERSE_MASS: "an inverse mass",
    NUMBER: "a pure number",
}
_SPELLINGS = {
    **{name.lower(): name for units in _KNOWN.values() for name in units},
    **dict.fromkeys(("cm-1", "1/cm", "/cm", "cm^(-1)", "cm^{-1}", "cm**-1"), "cm^-1"),
    **dict.fromkeys(("angstrom", "angstroms", "ångström", "ang"), "Å"),
    **{"kelvin": "K", "å2": "Å^2", "a2": "Å^2", "nm2": "nm^2", "me": "m_e"},
}
_LONGEST_UNIT = 20

_DIMENSIONS = {
    **dict.fromkeys(("t", "site_energy", "u", "v", "coulomb", "g", "omega", "hopping"), ENERGY),
    **dict.fromkeys(("screening", "vectors", "sites"), LENGTH),
    **dict.fromkeys(("lambda", "gamma", "tail", "particles"), NUMBER),
}


def dimension_of_key(key: Key) -> Dimension | None:
    """Of the value at a key under `model`. None for one that is no number."""
    names = (str(part).lower() for part in key if isinstance(part, str))
    return _DIMENSIONS.get(next((n for n in names if n not in ("model", "phonons", "lattice")), ""))


def unit_of_parameter(name: str, units: Units) -> Unit | None:
    """By its name in a scan or a search."""
    return units.of(dimension_of_key(parse_key(name)) or NUMBER)


def units_in(parameters: Mapping[str, Any]) -> Units:
    """Of resolved parameters."""
    return UnitsSection.model_validate(parameters.get("units")).resolve()


def _split(value: Any) -> tuple[float, str] | None:
    """The number and the unit, if the value has both."""
    if not isinstance(value, str):
        return None
    text = value.strip()
    for cut in range(len(text), max(len(text) - _LONGEST_UNIT, 0), -1):
        unit = text[cut:].strip()
        if not unit or re.match(r"(1?/)?[^\W\d]", unit):
            with contextlib.suppress(ValueError):
                number = parse_number(text[:cut])
                return (number, unit) if unit else None
    return None


def _size(value: str, unit: str, wanted: Dimension) -> float:
    spelled = unicodedata.normalize("NFKC", unit).replace("−", "-").replace(" ", "")
    # Letter case is free, but a slip of 10⁹ must not pass.
    name = None if spelled == "MeV" else _SPELLINGS.get(spelled.lower())
    fitting = _KNOWN.get(wanted, {})
    if name in fitting:
        return fitting[name]
    advice = f"use {', '.join(fitting)}" if fitting else "it takes no unit"
    for dimension, units in _KNOWN.items():
        if name in units:
            kinds = f"{_KINDS[dimension]}, but this is {_KINDS[wanted]}"
            raise ValueError(f"the unit '{unit}' is that of {kinds}; {advice}")
    raise ValueError(f"'{value}' is not a number, and '{unit}' is an unknown unit; {advice}")


def in_model_units(value: Any, dimension: Dimension, units: Units) -> Any:
    """Whatever has no unit stays as it is, for the schema to judge."""
    if not (found := _split(value)):
        return value
    dimension = dimension._replace(is_temperature=False)
    number = found[0] * _size(value, found[1], dimension)
    for key, scale, power, example in (
        ("energy", units.energy, dimension.energy, "100 meV"),
        ("length", units.length, dimension.length, "3.9 Å"),
    ):
        if power and not scale:
            raise ValueError(
                f"has the unit '{found[1]}', so the file must say what 1 means, "
                f"as in units: {{{key}: {example}}}"
            )
        number /= (scale or 1) ** power
    return float(f"{number:.15g}")  # So that 0.07 eV is the very same as 70 meV.


def converted(document: Document, item: Any, key: Key, dimension: Dimension, units: Units) -> Any:
    """Every number in an item that stands at a key."""
    if isinstance(item, dict):
        return {n: converted(document, x, (*key, n), dimension, units) for n, x in item.items()}
    if isinstance(item, list):
        return [converted(document, x, (*key, i), dimension, units) for i, x in enumerate(item)]
    try:
        return in_model_units(item, dimension, units)
    except ValueError as error:
        raise document.error(key, str(error)) from None


def with_plain_numbers(document: Document, units: Units) -> Any:
    """The document's content, with its model and its goals converted."""

    def walk(item: Any, key: Key) -> Any:
        dimension = dimension_of_key(key) if key[:1] == ("model",) else None
        if key[:2] == ("run", "precision") and key[-1] in QUANTITIES:
            dimension = QUANTITIES[str(key[-1])].dimension
        if dimension is not None:
            return converted(document, item, key, dimension, units)
        if isinstance(item, dict):
            return {name: walk(inner, (*key, name)) for name, inner in item.items()}
        if isinstance(item, list):
            return [walk(inner, (*key, index)) for index, inner in enumerate(item)]
        return item

    return walk(document.content, ())


def _scale(dimension: Dimension, example: str) -> PlainValidator:
    def validate(value: Any) -> float | None:
        if value is None:
            return None
        if not (found := _split(value)):
            raise ValueError(f"expected a number with its unit, such as {example}")
        size = found[0] * _size(value, found[1], dimension)
        if not 1e-12 <= size <= 1e12:
            raise ValueError(f"must be positive and of a sensible size, not {value}")
        return float(f"{size:.15g}")

    return PlainValidator(validate)


class UnitsSection(Section):
    model_config = ConfigDict(title="under units")

    energy: Annotated[float | None, _scale(ENERGY, "100 meV")] = None
    length: Annotated[float | None, _scale(LENGTH, "3.9 Å")] = None

    def resolve(self) -> Units:
        return Units(self.energy, self.length)
