"""The names and the units of a table's columns."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from ...model.dimensions import ENERGY, LENGTH
from ..unit_names import is_unit, size_of

DISPLACEMENT, POTENTIAL, HOPPING, SITE_ENERGY = "displacement", "energy", "hopping", "site_energy"
EXAMPLE = "displacement [Å], energy [eV], hopping [eV]"

_WORDS = {
    SITE_ENERGY: "site onsite epsilon eps ε",
    HOPPING: "hopping hoppings hop transfer",
    DISPLACEMENT: "displacement displacements disp displ",
    POTENTIAL: "energy energies etot potential",
}
"""A name that has one of these words means that column. The first match counts."""
_SYMBOLS = {HOPPING: "t", DISPLACEMENT: "u x q", POTENTIAL: "e"}
_BRACKET = r"\[[^\[\]]*\]|\([^()]*\)"


class Column(NamedTuple):
    name: str
    unit: str

    @property
    def meaning(self) -> str | None:
        name = re.sub(_BRACKET, "", self.name).lower()
        words = [word for word in re.findall(r"[^\W\d_]+", name) if word != "delta"]
        for meaning, known in _WORDS.items():
            if set(words) & set(known.split()):
                return meaning
        symbol = re.sub(r"^[δd](?=.)|(?<=.)(tot|total)$", "", "".join(words))
        return next((m for m, known in _SYMBOLS.items() if symbol in known.split()), None)


def column_of(cell: str) -> Column:
    """From `energy [eV]`, `energy (eV)`, `energy / eV`, `energy in eV` or `energy_eV`."""
    cell = cell.strip().strip("\"'").strip()
    if found := re.fullmatch(rf"(.*?)\s*({_BRACKET})", cell):
        return Column(found[1], _tidy_unit(found[2]))
    found = re.fullmatch(r"(.+?)(?:\s+in\s+|\s*/\s*|[\s_]+)([^\s_/]+)", cell)
    if found and is_unit(_tidy_unit(found[2])):
        return Column(found[1], _tidy_unit(found[2]))
    return Column(cell, "")


def _tidy_unit(text: str) -> str:
    unit = text.strip("[]()\"' ").removeprefix("in ").replace("\\AA", "Å")
    return unit if unit.count(".") > 1 else unit.rstrip(".")


def readings_of(line: str) -> list[list[Column]]:
    """The ways in which a line may be cut into the names of columns."""
    ways = [line.split(mark) for mark in ";|\t," if mark in line]
    line = re.sub(r"(?i)\b(on[- ]?site|site|total|delta) +(?=energy|e\b|t\b|u\b)", r"\1_", line)
    words: list[str] = []
    for word in re.findall(rf"{_BRACKET}|[^\s\[(,;|\"]+", line):
        if words and (word[0] in "[(/" or word == "in" or is_unit(_tidy_unit(word))):
            words[-1] += f" {word}"
        else:
            words.append(word)
    ways += [words, re.findall(rf"[^\[(]+(?:{_BRACKET})", line)]
    return [list(map(column_of, without_empty_ends(cells))) for cells in ways]


def with_units(columns: Sequence[Column], line: str) -> list[Column]:
    """If the line below the names holds nothing but their units."""
    units = list(map(_tidy_unit, re.findall(r"[^\s,;|]+", line)))
    if len(units) != len(columns) or any(column.unit for column in columns):
        return list(columns)
    return [Column(c.name, unit) for c, unit in zip(columns, units, strict=True)]


def without_empty_ends(cells: Sequence[str]) -> list[str]:
    filled = [index for index, cell in enumerate(cells) if cell.strip("\"' \t")]
    return list(cells[filled[0] : filled[-1] + 1]) if filled else []


def wanted_columns(columns: Sequence[Column], is_of_site: bool) -> list[tuple[int, float]]:
    """The places of the displacement, the energy and the coupling, with their units in Å or meV."""
    coupling, other = (SITE_ENERGY, HOPPING) if is_of_site else (HOPPING, SITE_ENERGY)
    found = []
    for meaning in (DISPLACEMENT, POTENTIAL, coupling):
        places = [index for index, column in enumerate(columns) if column.meaning == meaning]
        places = [index for index in places if columns[index].name.lower() == meaning] or places
        if len(places) > 1:
            names = " and ".join(repr(columns[index].name[:40]) for index in places[:2])
            raise ValueError(f"has two columns that may be the {meaning}, {names}; keep one")
        if not places:
            advice = f"its header should read like: {EXAMPLE.replace(HOPPING, coupling)}"
            if meaning == coupling and any(column.meaning == other for column in columns):
                advice = f"its {other} needs coupling: {'bond' if is_of_site else 'holstein'}"
            raise ValueError(f"has no column {meaning}; {advice}")
        found.append((places[0], _size(columns[places[0]], meaning)))
    return found


def _size(column: Column, meaning: str) -> float:
    dimension, units = (LENGTH, "Å, bohr") if meaning == DISPLACEMENT else (ENERGY, "eV, meV, Ry")
    try:
        return size_of(column.unit, dimension, column.unit)
    except ValueError:
        found = f"the unit {column.unit[:40]!r}" if column.unit else "no unit"
        example = f"{meaning} [{units.partition(',')[0]}]"
        raise ValueError(
            f"gives {found} for its {meaning}; write {example}, with a unit such as {units}"
        ) from None
