"""Estimates and histograms in meV, kelvin, electron masses and ångströms as well."""

from dataclasses import replace

from ..model import QUANTITIES
from ..model.quantities import AREA, ENERGY, INVERSE_MASS, LENGTH, NUMBER, TIME, Dimension
from ..parameters.units import Unit, Units
from ..analysis.result import Estimate, Histogram, Physical, Result, scaled

_WAVE_VECTOR = Dimension(length=-1)
OF_AXES = {
    "tau": TIME,
    **dict.fromkeys(("R", "R12", "separation", "r"), LENGTH),
    **dict.fromkeys(("K", "distance"), _WAVE_VECTOR),
}
OF_HISTOGRAMS = {
    "r_squared": AREA,
    "inverse_mass_tensor": INVERSE_MASS,
    "dispersion": ENERGY,
    "spread_rate": INVERSE_MASS,
    "distance_correlator": AREA,
}
"""In both tables, what is not listed is a pure number."""


def with_physical(result: Result, units: Units) -> Result:
    return replace(
        result,
        estimates={
            name: also_in(units.of(QUANTITIES[name].dimension), estimate)
            for name, estimate in result.estimates.items()
        },
        histograms={name: _curve(name, curve, units) for name, curve in result.histograms.items()},
        basins={name: also_in(units.of(ENERGY), energy) for name, energy in result.basins.items()},
    )


def also_in(unit: Unit | None, estimate: Estimate) -> Estimate:
    if unit is None:
        return estimate
    other = scaled(estimate, unit.factor)
    physical = Physical(other.value, other.error, unit.name, other.lower_bound, other.upper_bound)
    return replace(estimate, physical=physical)


def _curve(name: str, curve: Histogram, units: Units) -> Histogram:
    dimensions = {key: OF_AXES.get(key, NUMBER) for key in curve.axes}
    dimensions["value"] = OF_HISTOGRAMS.get(name, NUMBER)
    found = {key: unit for key, dimension in dimensions.items() if (unit := units.of(dimension))}
    if not found:
        return curve
    factor = found["value"].factor if "value" in found else 1.0
    axes = {k: axis * found[k].factor if k in found else axis for k, axis in curve.axes.items()}
    names = {key: unit.name for key, unit in found.items()}
    return replace(
        curve, physical=Histogram(curve.value * factor, curve.error * factor, axes, units=names)
    )
