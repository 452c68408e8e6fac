"""`model.lattice` as a structure file or an `Atoms`.

It is replaced by its vectors, sites and bonds before anything else is read. Those are what a result
stores, so nothing needs the file afterwards.
"""

import logging
import math
import re
import string
from collections.abc import Callable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import ConfigDict, PlainValidator, model_validator

from ...model import Lattice
from ...model.crystals.geometry import nearest_distance
from ...model.crystals.lattice import NEAREST, Rows, as_rows
from ...model.crystals.snapping import DEFAULT_TOLERANCE
from ..document import Document
from ..fields import KeyProblem, Section, as_list, finite, optional, whole
from ..lattice_section import Tolerance
from ..plain import plain_lattice
from ..resolved import Parameters
from ..schema import parse_file_name, section_of, units_of
from ..values import parse_integer
from .layer import one_layer
from .primitive import primitive
from .reading import UnavailableError, is_atoms, read_atoms
from .selection import chosen_atoms, dimensions_of
from .shells import KINDS, lattice_of

log = logging.getLogger(__name__)

_WHERE = ("model", "lattice")
_PASSED_ON = ("momenta", "d_wave_axes")
_DECIMALS = 12
"""Of the distance between nearest sites. They hide how two machines differ in their rounding."""


def _file_or_atoms(value: Any) -> Any:
    return value if is_atoms(value) else parse_file_name(value)


def _atoms(value: Any) -> Any:
    if not is_atoms(value):
        raise ValueError("expected an Atoms of ASE; the name of a file belongs under lattice.file")
    return value


def _species(value: Any) -> tuple[str, ...]:
    names = [name for item in as_list(value) for name in re.findall(r"[^\s,;]+", str(item))]
    if not names or not all(re.fullmatch("[A-Za-z]{1,3}", name) for name in names):
        raise ValueError("expected the symbols of elements, as in [Cu, O]")
    return tuple(name.capitalize() for name in names)


def _dimensions(value: Any) -> int:
    if (number := parse_integer(value)) not in (2, 3):
        raise ValueError("must be 2 or 3; write a chain by its vectors, sites and bonds")
    return number


def _layer(value: Any) -> tuple[float, ...]:
    ends = tuple(map(finite, as_list(value)))
    if len(ends) != 2 or not 0 <= ends[1] - ends[0] < 1:
        raise ValueError(
            "expected a range along the third vector, shorter than 1, as in [0.4, 0.6]"
        )
    return ends


class StructureSection(Section):
    model_config = ConfigDict(title="under model.lattice, beside file")

    file: Annotated[Any, PlainValidator(_file_or_atoms)] = None
    atoms: Annotated[Any, PlainValidator(_atoms)] = None
    format: Annotated[str | None, optional(lambda value: str(value).strip().lower())] = None
    species: Annotated[tuple[str, ...], PlainValidator(_species)] = ()
    dimensions: Annotated[int | None, optional(_dimensions)] = None
    layer: Annotated[tuple[float, ...], PlainValidator(_layer)] = ()
    shells: Annotated[int, PlainValidator(whole(1, len(KINDS)))] = 2
    tolerance: Tolerance = DEFAULT_TOLERANCE
    momenta: Any = None
    d_wave_axes: Any = None

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        if self.file is not None and self.atoms is not None:
            raise KeyProblem("give file or atoms, not both", "atoms")
        if self.layer and self.dimensions != 2:
            raise KeyProblem("needs dimensions: 2", "layer")
        return self

    def lattice(self, folder: Path) -> Lattice:
        """In Å. A relative name of the file starts at the folder."""
        atoms = self.file if self.atoms is None else self.atoms
        name = folder / atoms if isinstance(atoms, Path) else None
        atoms = read_atoms(name, self.format) if name else atoms
        try:
            dimensions = dimensions_of(atoms, self.dimensions)
            structure = chosen_atoms(atoms, self.species, dimensions)
            if dimensions == 2:
                structure = one_layer(structure, self.layer, self.tolerance)
            return lattice_of(primitive(structure, self.tolerance), self.shells, self.tolerance)
        except KeyProblem:
            raise
        except ValueError as error:
            raise ValueError(f"{name or 'the structure'} {error}") from None

    def could_have_made(self, lattice: Lattice) -> bool:
        elements = {name.rstrip(string.digits) for name in lattice.site_names}
        return (
            lattice.main_kinds == (NEAREST,)
            and tuple(lattice.kinds) == KINDS[: self.shells]
            and lattice.tolerance == self.tolerance
            and self.dimensions in (None, lattice.dimension)
            and elements == set(self.species or elements)
        )


def replace_structure(
    document: Document, folder: Path, stored: Callable[[], Parameters | None]
) -> None:
    """`stored` gives the parameters of a run that has begun, which stand in for a lost file."""
    if (given := _structure_in(document)) is None:
        return
    section = section_of(StructureSection, document, given, *_WHERE)
    length = units_of(document).length
    try:
        lattice, length = _in_unit(section.lattice(folder), 1.0, length)
    except KeyProblem as problem:
        raise document.error((*_WHERE, *problem.key), str(problem)) from None
    except ValueError as error:
        begun = stored() if isinstance(error, UnavailableError) else None
        if not (begun and begun.units.length and section.could_have_made(begun.model.lattice)):
            raise document.error((*_WHERE, *["file"] * ("file" in given)), str(error)) from None
        log.warning("The crystal is that of the stored results, because %s.", error)
        lattice, length = _in_unit(begun.model.lattice, begun.units.length, length)
    table = plain_lattice(replace(lattice, momenta=(), d_wave_axes=()))
    document.content["model"]["lattice"] = table | {k: given[k] for k in _PASSED_ON if k in given}
    document.content["units"] = (document.content.get("units") or {}) | {"length": f"{length!r} Å"}


def _structure_in(document: Document) -> Mapping[str, Any] | None:
    model = document.content.get("model") if isinstance(document.content, dict) else None
    given = model.get("lattice") if isinstance(model, dict) else None
    if is_atoms(given):
        return {"atoms": given}
    if not (isinstance(given, dict) and given.keys() & {"file", "atoms"}):
        return None
    for key in given.keys() & {"vectors", "sites", "bonds", "main_kinds"}:
        raise document.error((*_WHERE, key), "follows from the structure, so leave it out")
    return given


def _in_unit(lattice: Lattice, old: float, new: float | None) -> tuple[Lattice, float]:
    """From one unit of length to another, both in Å. By default nearest sites become 1 apart."""
    exact = lattice.reduced
    nearest = nearest_distance(np.array(exact.vectors), np.array(exact.positions))
    new = new or (old if math.isclose(nearest, 1) else float(f"{nearest * old:.13g}"))
    decimals = _DECIMALS - round(math.log10(nearest * old / new))

    def scaled(rows: Rows) -> Rows:
        return as_rows((np.array(rows) * (old / new)).round(decimals) + 0.0)

    vectors, positions = scaled(lattice.vectors), scaled(lattice.positions)
    return replace(lattice, vectors=vectors, positions=positions), new
