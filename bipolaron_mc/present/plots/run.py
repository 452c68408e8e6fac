"""One run: its observables, and below them its diagnostics."""

from collections.abc import Callable

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ...analysis import MAIN, Result
from ...analysis.ground_state.basins.lowest import ground_state
from ...analysis.ground_state.quantities import SPECTRA
from ...analysis.ground_state.system import System
from ...errors import InputError
from ...model.momenta import corner_names
from ...parameters import from_plain
from ...samplers import world_lines
from ...storage import Record
from ..numbers import brief
from ..tables import describe_model, energy_unit
from . import acceptance, diagnostics
from .drawing import LABELS, draw_curve, leave_note, name_the_unit, new_figure

_WORLD_LINE_MEMORIES = 16


def run_figure(record: Record) -> Figure:
    result, parameters = record.result(), record.parameters
    if not result.histograms:
        raise InputError("The run has measured too few sweeps to plot. Let it run longer.")
    system = ground_state(
        record.systems[MAIN], parameters.model.in_units_of_t(), parameters.sampler
    )
    spectra = []
    if any(name in parameters.run.measure for name in SPECTRA):
        from .spectra import panels_of_run

        spectra = panels_of_run(record, result)
    title = "; ".join(describe_model(result) + ["goal not met yet"] * (not result.goal_met))
    figure, axes = new_figure(3 + len(spectra) // 3, 3, title)
    for panel, draw_spectrum in zip(axes[9:], spectra, strict=True):
        draw_spectrum(panel)
    observables: list[Callable[[Axes, Result, System], None]] = [
        _green,
        _spread,
        _radial_profile,
        _dispersion,
        _cloud,
        _world_lines,
    ]
    for panel, draw in zip(axes, observables, strict=False):
        draw(panel, result, system)
    diagnostics.history(axes[6], system)
    diagnostics.binning(axes[7], system)
    diagnostics.chains(axes[8], system)
    acceptance.draw_below(axes[8], result.acceptance_rates)
    name_the_unit(figure, [result.parameters])
    return figure


def result_figure(result: Result) -> Figure:
    """What can be drawn without the chains."""
    if not result.histograms:
        raise InputError("The run has measured too few sweeps to plot. Let it run longer.")
    panels = [_green, _spread, _radial_profile, _dispersion]
    panels += [_cloud] * ("phonon_cloud" in result.histograms)
    title = "\n".join(describe_model(result) + ["goal not met yet"] * (not result.goal_met))
    figure, axes = new_figure(2, -(-len(panels) // 2), title)
    for panel, draw in zip(axes, panels, strict=False):
        draw(panel, result, None)
    for spare in axes[len(panels) :]:
        spare.remove()
    name_the_unit(figure, [result.parameters])
    return figure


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
