"""The lines with which a report opens. The calculation has the words, and this the numbers."""

from ..analysis import Result
from ..analysis.calculations import calculation_named
from ..model.dimensions import DENSITY, TEMPERATURE, Dimension
from ..parameters import from_plain
from .numbers import brief, brief_physical, rough, with_unit_name


def verdict_of(result: Result) -> list[str]:
    phrases = _Phrases(result)
    return list(phrases.kind.verdict(phrases.parameters.model, result, phrases))


class _Phrases:
    def __init__(self, result: Result) -> None:
        self.kind = calculation_named(result.calculation)
        self.parameters, self._estimates = from_plain(result.parameters), result.estimates

    def estimate(self, name: str) -> str:
        estimate = self._estimates[name]
        own = with_unit_name(brief(estimate), self._unit_of(self.kind.quantities[name].dimension))
        return brief_physical(estimate, with_unit=True) or own

    def band(self, name: str) -> str:
        estimate = self._estimates[name]
        if physical := estimate.physical:
            return f"{rough(physical.lower)} to {rough(physical.upper)} {physical.unit}"
        unit = self._unit_of(self.kind.quantities[name].dimension)
        return with_unit_name(f"{rough(estimate.lower)} to {rough(estimate.upper)}", unit)

    def bounds(self, name: str) -> str:
        numbers = self._estimates[name].physical or self._estimates[name]
        text = f"{rough(numbers.lower_bound)} and {rough(numbers.upper_bound)}"
        return f"{text} {getattr(numbers, 'unit', '')}".strip()

    def temperature(self) -> str:
        temperature, unit = self.parameters.model.temperature, self.parameters.units.of(TEMPERATURE)
        own = with_unit_name(f"{temperature:.4g}", self._unit_of(TEMPERATURE))
        return f"{own} = {temperature * unit.factor:.4g} {unit.name}" if unit else own

    def density(self) -> str:
        density = self.parameters.density or 0.0
        unit = self.parameters.units.of(DENSITY, self.parameters.model.lattice)
        if unit:
            return f"{density * unit.factor:.4g} {unit.name} ({density:.3g} per site)"
        return f"{density:.4g} {self._unit_of(DENSITY)}"

    def _unit_of(self, dimension: Dimension) -> str:
        if dimension.is_density:
            return "electrons per site"
        is_energy = (dimension.energy, dimension.length) == (1, 0)
        return "t" if is_energy and self.parameters.model.energy_unit == 1 else ""
