"""The imaginary-time data and their covariance as plain text, for other continuation programs."""

import io

import numpy as np

from ...analysis.continuation.data import Correlated, independent_bins
from ...analysis.ground_state.readers.summed import SLOW_COLUMNS
from ...analysis.ground_state.spectra.green import Green
from ...analysis.ground_state.spectra.spread import spread_rates
from ...analysis.thermal.conductivity import Spread
from ...arrays import Floats
from ...model.momenta import true_momenta
from .points import Point

_REGULARISATION = 1e-3
"""The data are so smooth that their covariance is singular to rounding, which programs refuse."""


def text_files(point: Point) -> dict[str, bytes]:
    """By name. The numbers are in the unit of the parameter file."""
    parameters, system, files = point.record.parameters, point.system, dict[str, bytes]()
    t = parameters.model.energy_unit
    if isinstance(system, Spread):
        return _thermal_files(system, t)
    if "spectrum" in parameters.run.measure:
        green = Green.of(system)
        for index, momentum in enumerate(true_momenta(system.model, green.momenta)):
            meaning = (
                f"G(K, tau) at K = {' '.join(f'{k:.12g}' for k in momentum)}\n"
                f"= integral of A(K, nu) exp(-nu tau) over nu >= 0. G(K, 0) is "
                f"{system.model.crystal.sites} exactly, and is left out."
            )
            data = green.data[index][1:]
            files |= _pair(f"bare_green_{index:02}", meaning, green.times[1:] / t, data, 1)
    if "conductivity" in parameters.run.measure:
        axes = system.statistics.measurements.axes
        rates = Correlated.of(
            spread_rates(system), independent_bins(system.statistics, SLOW_COLUMNS)
        )
        for name, kind in zip("xyz", axes["spread_kinds"], strict=False):
            meaning = (
                f"<(X(tau) - X(0))^2> / tau along {name}\n"
                "= D + (2/pi) integral of sigma(nu) (1 - exp(-nu tau)) / (nu tau) over nu > 0"
            )
            files |= _pair(f"spread_rate_{name}", meaning, axes["spread_lags"] / t, rates[kind], t)
    return files


def _thermal_files(spread: Spread, t: float) -> dict[str, bytes]:
    files = dict[str, bytes]()
    for axis, name in enumerate("xyz"[: len(spread.kinds)]):
        meaning = (
            f"<(X(tau) - X(0))^2> / (tau (1 - tau / beta)) along {name}, at beta = "
            f"{1 / (t * spread.means.model.temperature):.12g}\n"
            "= (2/pi) integral of sigma(nu) e(nu tau) e(nu (beta - tau)) / e(nu beta) over "
            "nu >= 0,\nwith e(x) = (1 - exp(-x)) / x"
        )
        data = spread.data(spread.alike(axis))
        files |= _pair(f"spread_rate_{name}", meaning, spread.lags / t, data, t)
    return files


def _pair(
    name: str, meaning: str, times: Floats, data: Correlated, unit: float
) -> dict[str, bytes]:
    covariance = unit**2 * (data.covariance + np.diag((_REGULARISATION * data.error) ** 2))
    columns = np.column_stack([times, unit * data.value, np.sqrt(covariance.diagonal())])
    source = (
        f"The covariance of the values in {name}.txt, from {data.bins} bins.\n"
        f"Its diagonal is raised by {_REGULARISATION**2:g} of itself, so that it has an inverse."
    )
    return {
        f"{name}.txt": _table(columns, f"{meaning}\ntau value error"),
        f"{name}_covariance.txt": _table(covariance, source),
    }


def _table(numbers: Floats, header: str) -> bytes:
    buffer = io.BytesIO()
    np.savetxt(buffer, numbers, "%.16e", header=header)
    return buffer.getvalue()
