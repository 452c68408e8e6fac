"""The spectra, for people to read."""

import numpy as np

from ...analysis.continuation.bands import Band
from ...analysis.continuation.spectra import Spectra
from ...arrays import Floats
from ...model.dimensions import AREA, ENERGY, TIME, Dimension
from ...model.momenta import named_momenta
from ...parameters import Parameters
from ...parameters.units import Units
from ..sheet import Sheet
from ..tables import note_units, table_of


def spectra_sheet(name: str, spectra: Spectra, parameters: Parameters) -> Sheet:
    sheet, units = Sheet(), parameters.units
    sheet.paragraph(
        f"{name}: smeared by a Gaussian of standard deviation {spectra.resolution:.6g}. Each entry "
        "is the best curve, and in brackets the least and the greatest value that fit the data."
    )
    if found := spectra.spectral_function:
        corners = named_momenta(parameters.model, found.momenta).items()
        bands = {label: Band(*(x[index] for x in found.band)) for label, index in corners}
        sheet.lines("", "A(K, nu) at the named momenta. --json has those between them too.")
        table_of(sheet, _columns(found.nu, bands, TIME, units))
    if sigma := spectra.conductivity:
        differ = any(band is not sigma.band for band in sigma.by_axis.values())
        bands = {"mean": sigma.band, **sigma.by_axis} if differ else {"sigma": sigma.band}
        lowest = f"{sigma.lowest_frequency:.3g}"
        part = f"without the Drude peak and any absorption below {lowest}"
        if not sigma.lowest_frequency:
            part = "from nu = 0 on. A Drude peak that is narrower than the smearing is not resolved"
        sheet.lines("", f"sigma(nu), {part}.")
        table_of(sheet, _columns(sigma.nu, bands, AREA, units))
    note_units(sheet, [parameters.plain()])
    return sheet


def _columns(
    nu: Floats, bands: dict[str, Band], dimension: Dimension, units: Units
) -> dict[str, list[str]]:
    """The values are in a physical unit where there is one."""
    columns = {"nu": [f"{x:g}" for x in nu]}
    if energy := units.of(ENERGY):
        columns[f"nu [{energy.name}]"] = [f"{x:.4g}" for x in nu * energy.factor]
    unit = units.of(dimension)
    for name, band in bands.items():
        numbers = np.array(band) * (unit.factor if unit else 1)
        decimals = max(3 - int(np.floor(np.log10(numbers[2].max() or 1))), 0)
        # Rounded outwards, so that what is printed holds too.
        lower, upper = np.floor(numbers[1] * 10**decimals), np.ceil(numbers[2] * 10**decimals)
        rows = zip(numbers[0], lower / 10**decimals, upper / 10**decimals, strict=True)
        columns[f"{name} [{unit.name}]" if unit else name] = [
            "{:.{n}f} [{:.{n}f}, {:.{n}f}]".format(*row, n=decimals) for row in rows
        ]
    return columns
