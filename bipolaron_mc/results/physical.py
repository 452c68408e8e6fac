"""Estimates and histograms in meV, kelvin, electron masses and ångströms as well."""

from dataclasses import replace

from ..analysis.calculation import Calculation, Curve
from ..analysis.result import Estimate, Histogram, Physical, Result, limits_of, scaled, scaled_curve
from ..model import Lattice
from ..model.dimensions import DENSITY, ENERGY, LENGTH, NUMBER, TIME, Dimension
from ..parameters.units import Unit, Units

_WAVE_VECTOR = Dimension(length=-1)
OF_AXES = {
    "tau": TIME,
    "density": DENSITY,
    **dict.fromkeys(("R", "R12", "separation", "r"), LENGTH),
    **dict.fromkeys(("K", "distance"), _WAVE_VECTOR),
}
"""What is not listed is a pure number."""


def with_physical(result: Result, kind: Calculation, units: Units, lattice: Lattice) -> Result:
    return replace(
        result,
        estimates={
            name: also_in(units.of(kind.quantities[name].dimension, lattice), estimate)
            for name, estimate in result.estimates.items()
        },
        histograms={
            name: _curve(curve, kind.histograms.get(name, Curve()).dimension, units, lattice)
            for name, curve in result.histograms.items()
        },
        basins={name: also_in(units.of(ENERGY), energy) for name, energy in result.basins.items()},
    )


def also_in(unit: Unit | None, estimate: Estimate) -> Estimate:
    if unit is None:
        return estimate
    other = scaled(estimate, unit.factor)
    physical = Physical(other.value, other.error, unit.name, **limits_of(other))
    return replace(estimate, physical=physical)


def _curve(curve: Histogram, of_value: Dimension, units: Units, lattice: Lattice) -> Histogram:
    dimensions = {key: OF_AXES.get(key, NUMBER) for key in curve.axes}
    dimensions["value"] = of_value
    found = {key: unit for key, of in dimensions.items() if (unit := units.of(of, lattice))}
    if not found:
        return curve
    factor = found["value"].factor if "value" in found else 1.0
    axes = {k: axis * found[k].factor if k in found else axis for k, axis in curve.axes.items()}
    names = {key: unit.name for key, unit in found.items()}
    return replace(curve, physical=replace(scaled_curve(curve, factor, axes), units=names))
