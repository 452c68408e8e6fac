"""The variational guard: the ground state cannot lie above any trial state. Units of t."""

from ....model import Model
from ....model.basins.survey import energy_apart, survey_of
from ...reasons import Cause, Reason
from ...result import RESOLVED_SIGMAS, Estimate
from ...stats.measurements import Measurements
from ..readers.ends import lengthen_path
from ..system import System
from .paths import has_started_in_every_basin

_ROUNDING = 1e-9


def lies_above(energy: Estimate, bound: float) -> bool:
    if energy.value is None or energy.error is None:
        return False
    return energy.value - RESOLVED_SIGMAS * energy.error > bound + _ROUNDING * (1 + abs(bound))


def lower_state_missed(
    system: System, measurements: Measurements, model: Model, sampler: str
) -> Reason | None:
    """The reason to think that the run has missed a more deeply bound state, if any."""
    survey, energy = survey_of(model), system.estimates["energy"]
    is_untried = bool(survey.basins) and not has_started_in_every_basin(measurements)
    if sampler != "summed":
        remedy = "use the summed sampler, which starts a path in every basin"
    elif is_untried:
        remedy = "raise the goal and resume, which starts a path in every basin"
    else:
        remedy = f"run longer, or {lengthen_path(system.statistics, 4)}"

    if lies_above(energy, survey.lowest_energy) and survey.lowest_energy < energy_apart(model):
        bound = f"{survey.lowest_energy:.6g} t"
        return Reason(
            Cause.OUT_OF_REACH,
            f"this is not the ground state, since a trial state reaches {bound}; {remedy}",
        )
    if is_untried and len(survey.basins) > 1:
        return Reason(
            Cause.OUT_OF_REACH, f"the model has several basins, and another may lie lower; {remedy}"
        )
    # The true energy lies below the best trial's by `gain`. A basin that got no path is ruled out
    # if it would have to gain twice as much over its own trial state to be the lowest.
    gain = survey.lowest_energy - (energy.value or 0.0)
    if survey.next_energy - survey.lowest_energy < gain:
        return Reason(
            Cause.OUT_OF_REACH,
            "the model has more basins of nearly this energy than a run can try, and one of them "
            "may lie lower; use a cell with fewer unlike sites",
        )
    return None
