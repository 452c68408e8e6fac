"""One polaron energy for all runs of a search, which sharpens their binding energies."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from ..analysis import Estimate, Result
from ..analysis.ground_state.binding import binding_energy
from ..model import Model
from ..parameters.document import parse_key
from ..parameters.plans.search import Range

_INTERACTIONS = ("u", "v", "coulomb", "dielectric")


def with_common_polaron(
    results: Mapping[int, Result], interval: Range, model: Model
) -> tuple[Mapping[int, Result], float]:
    """The results with new binding energies, and the error that these have in common.

    They stay as they are if the searched parameter changes the polaron.
    """
    found = [result.estimates.get("polaron_energy") for result in results.values()]
    polarons = [(polaron.value, polaron.error) for polaron in found if polaron and polaron.error]
    if parse_key(interval.name)[0] not in _INTERACTIONS or not polarons:
        return results, 0.0
    energy, error = model.free_band.energy, 0.0
    if model.coupled_modes:
        values, errors = np.array(polarons, dtype=float).T
        energy = float(np.average(values, weights=errors**-2))
        scatter = np.sum(((values - energy) / errors) ** 2) / max(len(values) - 1, 1)
        error = float(np.sqrt(max(scatter, 1) / np.sum(errors**-2)))
    common = Estimate(energy, error, True)

    def renewed(result: Result) -> Result:
        binding = binding_energy(result.estimates["energy"], common, model.particles)
        return replace(result, estimates=result.estimates | {"binding_energy": binding})

    return {number: renewed(result) for number, result in results.items()}, model.particles * error
