"""What `spectrum --json` prints."""

from collections.abc import Mapping
from typing import Any

from ...analysis.continuation.bands import Band
from ...analysis.continuation.spectra import Conductivity, Spectra, SpectralFunction
from ...arrays import Floats
from ...model.crystals.zone import distance_along
from ...model.dimensions import AREA, ENERGY, TIME, Dimension
from ...parameters import Parameters
from ...parameters.units import Units

_WAVE_VECTOR = Dimension(length=-1)


def plain_spectra(spectra: Spectra, parameters: Parameters) -> dict[str, Any]:
    plain: dict[str, Any] = {"parameters": parameters.plain(), "resolution": spectra.resolution}
    if spectra.conductivity:
        plain["conductivity"] = _conductivity(spectra.conductivity, parameters.units)
    if spectra.spectral_function:
        plain["spectral_function"] = _spectral_function(spectra.spectral_function, parameters.units)
    return plain | {"warnings": spectra.warnings}


def _conductivity(found: Conductivity, units: Units) -> dict[str, Any]:
    axes = {"nu": (found.nu, ENERGY)}
    plain = _curve(axes, found.band, AREA, units) | {"lowest_frequency": found.lowest_frequency}
    return plain | {name: _curve(axes, band, AREA, units) for name, band in found.by_axis.items()}


def _spectral_function(found: SpectralFunction, units: Units) -> dict[str, Any]:
    momenta = found.momenta
    axes = {
        "K": (momenta.ravel() if momenta.shape[1] == 1 else momenta, _WAVE_VECTOR),
        "distance": (distance_along(momenta), _WAVE_VECTOR),
        "nu": (found.nu, ENERGY),
    }
    return _curve(axes, found.band, TIME, units)


def _curve(
    axes: Mapping[str, tuple[Floats, Dimension]], band: Band, dimension: Dimension, units: Units
) -> dict[str, Any]:
    """Its `physical` twin is laid out like that of a histogram."""
    arrays = {**axes, **{key: (array, dimension) for key, array in band._asdict().items()}}
    plain = {key: array.tolist() for key, (array, _) in arrays.items()}
    known = {key: unit for key, (_, of) in arrays.items() if (unit := units.of(of))}
    if not known:
        return plain
    converted = {key: (arrays[key][0] * unit.factor).tolist() for key, unit in known.items()}
    names = {key: unit.name for key, unit in known.items()}
    return plain | {"physical": plain | converted | {"units": names}}
