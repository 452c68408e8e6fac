"""From the measurements of a run to its result, in the user's units."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace

from ..model import QUANTITIES, estimates_of, remarks_on, undefined_for
from ..parameters import Parameters
from ..parameters.resolved import SPECTRA
from .acceptance import acceptance_rates
from .basins.ground_state import BRANCH_ENERGIES, NO_FREE_BRANCH, ground_state
from .basins.names import notice_of
from .binding import binding_energy, judge_binding
from .excitations import dispersion, dispersion_mass, sector_energy
from .isotope import EXPONENTS, isotope_exponents
from .physical import with_physical
from .profiles import profiles
from .result import Estimate, Histogram, Result, scaled, withheld
from .stats.measurements import HEAVIER, LIGHTER, MAIN, POLARON, Measurements, models_of
from .stats.statistics import FEWEST_SWEEPS
from .system import System

_TOO_EARLY = withheld("too few sweeps were measured after the warm-up; run longer")
_TOO_NARROW = withheld("so heavy a state has too narrow a band for this cross-check")


def analyse(parameters: Parameters, systems: Mapping[str, Measurements]) -> Result:
    model, measured, main = parameters.model.in_units_of_t(), parameters.run.measure, systems[MAIN]
    found: dict[str, Estimate] = defaultdict(lambda: _TOO_EARLY)
    histograms: dict[str, Histogram] = {}
    basins: dict[str, Estimate] = {}
    rates: dict[str, float] = {}
    if main.sweeps >= FEWEST_SWEEPS:
        system = ground_state(main, model, parameters.sampler)
        found, basins = found | system.estimates, system.basins
        histograms |= system.readings.curves
        rates = acceptance_rates(system.statistics.measurements)
        if main.counts:
            histograms |= profiles(system, measured, parameters.sampler) | {
                "dispersion": dispersion(system)
            }
            found["dispersion_mass"] = (
                _TOO_NARROW if system.readings.has_tunnelled else dispersion_mass(system)
            )
        if any(name in measured for name in SPECTRA):
            from .continuation import reported

            found |= reported.estimates(system, measured)
            histograms |= reported.histograms(system, measured, histograms.get("dispersion"))
        if model.particles > 1:
            alone = _estimates_of(POLARON, systems, parameters)
            found |= _with_polaron(system, alone, parameters, found)
        if "isotope" in measured:
            found |= _with_isotopes(systems, parameters, found)

    names, t = estimates_of(model, measured), parameters.model.energy_unit
    names += [name for name in BRANCH_ENERGIES.values() if name in found]
    estimates = {name: scaled(found[name], t ** QUANTITIES[name].power_of_t) for name in names}
    undefined = undefined_for(model)
    undefined |= {n: e.reason or "" for n, e in found.items() if e in (_TOO_NARROW, NO_FREE_BRANCH)}
    basins = {name: scaled(energy, t) for name, energy in basins.items()}
    estimates |= {name: withheld(why) for name, why in undefined.items() if name in names}
    result = Result(
        parameters=parameters.plain(),
        sampler=parameters.sampler,
        chains=len(main.chains),
        sweeps=main.sweeps,
        cpu_seconds=sum(system.cpu_seconds for system in systems.values()),
        warnings=_warnings({n: e for n, e in estimates.items() if n not in undefined})
        + remarks_on(parameters.model)
        + notice_of(basins),
        estimates=estimates,
        histograms={name: _in_users_units(name, curve, t) for name, curve in histograms.items()},
        basins=basins,
        acceptance_rates=rates,
    )
    return with_physical(result, parameters.units)


def _estimates_of(
    name: str, systems: Mapping[str, Measurements], parameters: Parameters
) -> dict[str, Estimate]:
    """Of a system beside the main one."""
    found: dict[str, Estimate] = defaultdict(lambda: _TOO_EARLY)
    if systems[name].sweeps >= FEWEST_SWEEPS:
        model = models_of(parameters)[name].in_units_of_t()
        found |= ground_state(systems[name], model, parameters.sampler).estimates
    return found


def _with_isotopes(
    systems: Mapping[str, Measurements], parameters: Parameters, found: dict[str, Estimate]
) -> dict[str, Estimate]:
    if LIGHTER not in systems:  # With no coupled phonon, the ions' mass changes nothing.
        return {
            name: Estimate(0.0, 0.0, True) if found[of].value else withheld(found[of].reason or "")
            for name, (of, _) in EXPONENTS.items()
        }
    lighter, heavier = (_estimates_of(name, systems, parameters) for name in (LIGHTER, HEAVIER))
    return isotope_exponents(lighter, found, heavier, parameters.run.isotope_step)


def _with_polaron(
    system: System, alone: dict[str, Estimate], parameters: Parameters, found: dict[str, Estimate]
) -> dict[str, Estimate]:
    binding = binding_energy(found["energy"], alone["energy"], system.model.particles)
    estimates = {**found, "binding_energy": binding}
    estimates |= {"polaron_energy": alone["energy"], "polaron_mass": alone["mass"]}
    if "sectors" in parameters.run.measure:
        estimates["triplet_energy"] = sector_energy(system, "p", binding)
        estimates["d_wave_energy"] = sector_energy(system, "d", binding)
    return judge_binding(system, estimates)


def _warnings(estimates: dict[str, Estimate]) -> list[str]:
    names_by_reason = defaultdict(list)
    for name, estimate in estimates.items():
        if estimate.reason:
            names_by_reason[estimate.reason].append(name)
    return [f"{', '.join(names)}: {reason}" for reason, names in names_by_reason.items()]


def _in_users_units(name: str, curve: Histogram, t: float) -> Histogram:
    axes = {key: axis / t if key == "tau" else axis for key, axis in curve.axes.items()}
    unit = t if name in ("dispersion", "inverse_mass_tensor", "spread_rate") else 1
    return replace(curve, value=curve.value * unit, error=curve.error * unit, axes=axes)
