"""The runs whose spectra are asked for: one file, or the points of a scan."""

import logging
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ...analysis import MAIN, Result
from ...analysis.continuation.spectra import Spectra
from ...analysis.ground_state.spectra.curves import spectra_of, system_with_spectra
from ...analysis.ground_state.system import System
from ...analysis.thermal import spectra as thermal
from ...analysis.thermal.conductivity import Spread
from ...campaign.folder import holds_searches, point_files
from ...errors import InputError
from ...model.dimensions import ENERGY
from ...parameters.conversion import in_model_units
from ...parameters.python_values import plain_value
from ...parameters.values import parse_number
from ...search.journal import holds_search
from ...storage import Record, read_record
from ..progress import share_display

log = logging.getLogger(__name__)

_FINEST, _COARSEST = 1e-6, 1e6
"""Resolutions, in units of t."""


@dataclass(frozen=True)
class Point:
    name: str
    record: Record
    result: Result
    system: System | Spread

    @classmethod
    def of(cls, name: str, record: Record, result: Result) -> "Point":
        request = record.parameters.request
        prepare = thermal.spread_of if request.model.temperature else system_with_spectra
        return cls(name, record, result, prepare(request, record.systems[MAIN]))

    @classmethod
    def read(cls, path: Path) -> "Point":
        record = read_record(path)
        try:
            return cls.of(path.name.removesuffix(".h5"), record, record.result())
        except InputError as error:
            raise InputError(f"{path} has no spectra to give: {error}") from None

    def spectra(self, resolution: float | str | None, is_shown: bool = True) -> Spectra:
        width = None if resolution is None else self._energy(resolution)
        given = self.record.parameters.request, self.result.estimates
        if isinstance(self.system, Spread):
            find = partial(thermal.spectra_of, self.system, *given)
        else:
            find = partial(spectra_of, self.system, *given)
        if not is_shown:
            return find(width)
        with share_display(f"Bounding the spectra of {self.name}") as show:
            spectra = find(width, show)
        if spectra.is_cropped:
            log.info(
                "At the default resolution of %.3g the frequencies end early. "
                "A larger --resolution shows them all.",
                spectra.resolution,
            )
        return spectra

    def _energy(self, resolution: float | str) -> float:
        units, t = self.record.parameters.units, self.record.parameters.model.energy_unit
        try:
            width = parse_number(in_model_units(plain_value(resolution), ENERGY, units, lambda: t))
        except ValueError as error:
            raise InputError(f"resolution: {error}.") from None
        finest, coarsest = t * _FINEST, t * _COARSEST
        if not finest <= width <= coarsest:
            raise InputError(f"resolution: must lie between {finest:g} and {coarsest:g}.")
        return width


def points_at(path: Path) -> list[Point]:
    """A point of a scan that has no spectra yet does not cost the others."""
    if not path.is_dir():
        return [Point.read(path)]
    if holds_search(path) or holds_searches(path):
        raise InputError(f"{path} holds a search. Give the file of one of its runs.")
    points, problems = [], []
    for file in point_files(path):
        try:
            points.append(Point.read(file))
        except InputError as error:
            problems.append(error)
    if not points:
        raise problems[0]
    for problem in problems:
        log.warning("%s", problem)
    return points
