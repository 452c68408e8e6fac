"""One run: its observables, and below them its diagnostics."""

from collections.abc import Callable
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis import MAIN, Result
from ...analysis.calculation import Watched
from ...analysis.calculations import calculation_named
from ...analysis.ground_state.basins.lowest import ground_state
from ...analysis.ground_state.calculation import GROUND_STATE
from ...analysis.ground_state.quantities import SPECTRA
from ...analysis.ground_state.readers.columns import column_named
from ...analysis.ground_state.system import System
from ...analysis.result import NO_ESTIMATE
from ...errors import InputError
from ...model.momenta import corner_names
from ...parameters import from_plain
from ...samplers import world_lines
from ...storage import Record
from ..missing import why_missing
from ..numbers import brief, brief_physical
from ..tables import describe_model, energy_unit
from . import acceptance, diagnostics
from .choice import Show, chosen_names
from .drawing import (
    LABELS,
    draw_curve,
    draw_estimates,
    figure_of,
    label_of,
    leave_note,
    name_the_unit,
    new_figure,
)
from .histograms import draw_histogram
from .other_kinds import plain_run_figure

_WORLD_LINE_MEMORIES = 16


def run_figure(record: Record) -> Figure:
    result, parameters = record.result(), record.parameters
    if parameters.calculation is not GROUND_STATE:
        watch = parameters.calculation.watched
        return plain_run_figure(record, result, watch) if watch else result_figure(result)
    if not result.histograms:
        raise InputError("The run has measured too few sweeps to plot. Let it run longer.")
    system = ground_state(
        record.systems[MAIN], parameters.model.in_units_of_t(), parameters.sampler
    )
    further: list[Callable[[Axes], object]] = []
    if any(name in parameters.run.measure for name in SPECTRA):
        from .spectra import panels_of_run

        further += panels_of_run(record, result)
    if "tc_of_density" in result.histograms and "phonon_cloud" in result.histograms:
        further += [
            partial(_tc, result=result, system=system),
            partial(draw_histogram, name="unpaired_fraction", runs=[("", result)]),
            Axes.remove,
        ]
    title = "; ".join(describe_model(result) + ["goal not met yet"] * (not result.goal_met))
    figure, axes = new_figure(3 + len(further) // 3, 3, title)
    for panel, draw_further in zip(axes[9:], further, strict=True):
        draw_further(panel)
    observables: list[Callable[[Axes, Result, System], None]] = [
        _green,
        _spread,
        _radial_profile,
        _dispersion,
        _tc
        if "tc_of_density" in result.histograms and "phonon_cloud" not in result.histograms
        else _cloud,
        _world_lines,
    ]
    for panel, draw in zip(axes, observables, strict=False):
        draw(panel, result, system)
    diagnostics.draw(axes[6:9], _watched(system))
    acceptance.draw_below(axes[8], result.acceptance_rates)
    name_the_unit(figure, [result.parameters])
    return figure


def _watched(system: System) -> Watched:
    model = system.model
    slow = ["radius_squared"] * (model.particles > 1) + ["phonon_number"] * bool(
        model.coupled_modes
    )
    return Watched(system.statistics, list(map(column_named, [*slow, "kinetic_energy"])))


def result_figure(result: Result, show: Show = None) -> Figure:
    """What can be drawn without the chains."""
    headline = calculation_named(result.calculation).headline
    known = [name for name in headline if result.estimates.get(name, NO_ESTIMATE).value is not None]
    if not (result.histograms or known):
        raise InputError("The run has measured too few sweeps to plot. Let it run longer.")
    special = {
        "green": _green,
        "r_squared": _spread,
        "radial_profile": _radial_profile,
        "dispersion": _dispersion,
        "phonon_cloud": _cloud,
    }
    usual = [name for name in ("tc_of_density", *special) if name in result.histograms]
    names = (
        chosen_names(show, [result])
        or usual
        or chosen_names([*result.histograms] or known, [result])
    )
    title = "\n".join(describe_model(result) + ["goal not met yet"] * (not result.goal_met))
    figure, panels = figure_of(len(names), title)
    for panel, name in zip(panels, names, strict=True):
        if name in result.estimates:
            _one_estimate(panel, result, name)
        elif name in special:
            special[name](panel, result, None)
        else:
            draw_histogram(panel, name, [("", result)])
    name_the_unit(figure, [result.parameters])
    return figure


def _one_estimate(axes: Axes, result: Result, name: str) -> None:
    estimate = result.estimates[name]
    axes.set_title(f"{name}: {brief_physical(estimate, with_unit=True) or brief(estimate)}")
    if estimate.value is None:
        leave_note(axes, why_missing(result, name))
        return
    draw_estimates(axes, [0], [estimate], ls="")
    if estimate.lower and estimate.upper:
        axes.axhspan(estimate.lower, estimate.upper, alpha=0.12, lw=0)
    axes.set(xticks=[], ylabel=label_of(name))


def _tc(axes: Axes, result: Result, system: System | None) -> None:
    draw_histogram(axes, "tc_of_density", [("", result)])
    axes.set_title("Tc of the dilute gas")


def _green(axes: Axes, result: Result, system: System | None) -> None:
    if "log_phonon_free_green" in result.histograms:
        curve, energy = (
            result.histograms["log_phonon_free_green"],
            result.estimates["energy"].value or 0,
        )
        value = np.exp(curve.value + energy * curve.axes["tau"])
        axes.errorbar(curve.axes["tau"], value, value * curve.error, marker="o", ms=3, ls="", lw=1)
        axes.set(ylabel=r"$G(\tau)\,e^{E\tau}$", title="Between phonon-free states")
    else:
        curve = result.histograms["green"]
        for index, vector in enumerate(curve.axes["R"][:4]):
            label = f"$R$ = ({', '.join(f'{x:.2g}' for x in vector)})"
            axes.errorbar(
                curve.axes["tau"],
                curve.value[:, index],
                curve.error[:, index],
                marker=".",
                lw=1,
                label=label,
            )
        axes.set(
            xscale="log", yscale="log", ylabel=r"$G(\tau, R)\,e^{E\tau}$", title="Centre of mass"
        )
        axes.legend(fontsize="small")
    axes.set_xlabel(LABELS["tau"])


def _spread(axes: Axes, result: Result, system: System | None) -> None:
    curve, inverse = result.histograms["r_squared"], result.estimates["inverse_mass"].value
    tau = curve.axes["tau"]
    draw_curve(axes, tau, curve)
    if system and inverse is not None:
        start = system.observables.slope_start / energy_unit(result)
        slope, first = (
            result.histograms["inverse_mass_tensor"].value.trace(),
            np.abs(tau - start).argmin(),
        )
        label = rf"slope from $\tau$ = {start:.3g}: $m^*$ = {brief(result.estimates['mass'])}"
        axes.plot(tau, curve.value[first] + slope * (tau - tau[first]), lw=1, label=label)
        axes.legend(fontsize="small")
    axes.set(xlabel=LABELS["tau"], ylabel=r"$R^2(\tau)$  [$a^2$]", title="Diffusion")


def _radial_profile(axes: Axes, result: Result, system: System | None) -> None:
    axes.set_title("Radial profile")
    if (curve := result.histograms.get("radial_profile")) is None:
        leave_note(axes, "one particle has none")
        return
    draw_curve(axes, curve.axes["R12"], curve, per=curve.axes["multiplicity"])
    axes.set(yscale="log", xlabel="$R_{12}$  [$a$]", ylabel="$P(R_{12})$ per site")


def _dispersion(axes: Axes, result: Result, system: System | None) -> None:
    curve = result.histograms["dispersion"]
    names = corner_names(from_plain(result.parameters).model)
    distance = curve.axes["distance"]
    draw_curve(axes, distance, curve)
    axes.set_xticks(distance[:: (len(distance) - 1) // (len(names) - 1)], names)
    axes.grid(axis="x")
    axes.set(ylabel="$E(K) - E(0)$  [$t$]", title="Dispersion, where it is resolved")


def _cloud(axes: Axes, result: Result, system: System | None) -> None:
    axes.set_title("Phonon cloud")
    if (curve := result.histograms.get("phonon_cloud")) is None:
        asked = "phonons" in result.parameters["run"]["measure"]
        leave_note(
            axes, "no positions with this sampler" if asked else "needs run.measure: [phonons]"
        )
        return
    draw_curve(axes, np.linalg.norm(curve.axes["r"], axis=1), curve)
    axes.set(
        yscale="log", xlabel="distance from a particle  [$a$]", ylabel="phonons per oscillator"
    )


def _world_lines(axes: Axes, result: Result, system: System) -> None:
    state, t = system.statistics.measurements.chains[0].state, energy_unit(result)
    lines = world_lines(result.sampler, system.model, state)
    end = max(times[-1] for times, _ in lines)
    for number, (times, positions) in enumerate(lines):
        shown = np.abs(times - end / 2) < _WORLD_LINE_MEMORIES * system.model.memory_time / 2
        shown[:-1] |= shown[1:]
        aside = 0.07 * number * system.model.crystal.neighbour_distance
        axes.step(times[shown] / t, positions[shown, 0] + aside, where="post", lw=0.8)
    axes.set(xlabel=LABELS["tau"], ylabel="$x$  [$a$]", title="World lines of chain 0")
