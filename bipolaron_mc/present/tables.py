"""The report and the status, for people to read."""

import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..analysis import Histogram, Result
from ..campaign.differences import Comparison
from ..campaign.folder import Row, compared, values_in_name
from ..campaign.status import Status
from ..model import QUANTITIES
from ..parameters import from_plain, label
from ..parameters.leaves import leaves
from .numbers import brief, clock, with_error

HEADLINE = ("energy", "binding_energy", "mass", "radius_squared", "tc")

_CURVES = {
    "radial_profile": ("P(R12)", "R12"),
    "dispersion": ("E(K) - E(0), by distance along the symmetry lines", "distance"),
    "phonon_distribution": ("P(phonons)", "phonons"),
    "phonon_cloud": ("Phonons on an oscillator, by its position from a particle", "r"),
    "double_occupancy_correlator": ("Correlator of the double occupancy, by tau", "tau"),
    "distance_correlator": ("Correlator of the distance, by tau", "tau"),
}
_MOST_ENTRIES = 10
_WIDTH = 100
_INTERACTIONS = ("U", "V", "coulomb", "screening")
_OWN_UNIT = "Energies are in the unit of the parameter file, not in units of t."


def _print_table(headers: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for header in headers:
        table.add_column(Text(header))
    for row in rows:
        table.add_row(*(Text(cell, "yellow" if cell.endswith("?") else "") for cell in row))
    # Wide enough never to cut a number short; a narrow terminal wraps the lines instead.
    console = Console(width=1000, file=sys.stdout)
    with console.capture() as capture:
        console.print(table)
    print("\n".join(line.rstrip() for line in capture.get().splitlines()))


def _print_wrapped(text: str) -> None:
    width = min(shutil.get_terminal_size((_WIDTH, 0)).columns, _WIDTH)
    print(textwrap.fill(text, width, subsequent_indent="  ", break_on_hyphens=False))


def _plain(value: Any, form: Callable[[Any], str] = label) -> str:
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{key}: {_plain(item, form)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(_plain(item, form) for item in value)}]"
    return form(value) if isinstance(value, float) else str(value)


def describe_model(result: Result) -> list[str]:
    model = dict(result.parameters["model"])
    particles, lattice, modes = (model.pop(key) for key in ("particles", "lattice", "phonons"))
    idle = _INTERACTIONS if particles == 1 else () if model.get("coulomb") else ("screening",)
    shown = {k: v for k, v in model.items() if k not in idle and (v or k in ("t", "U"))}
    values = ", ".join(f"{name} = {_plain(value)}" for name, value in shown.items())
    where = f"the {lattice} lattice" if isinstance(lattice, str) else "a custom lattice"
    lines = [f"{particles} particle(s) on {where}, {values}"]
    for mode in modes:
        shown = {key: value for key, value in mode.items() if key != "coupling" and value}
        values = ", ".join(f"{k} = {_plain(v, '{:.6g}'.format)}" for k, v in shown.items())
        lines.append(f"{mode['coupling']} phonons: {values}")
    return lines


def energy_unit(result: Result) -> float:
    return from_plain(result.parameters).model.energy_unit


def is_in_units_of_t(results: Iterable[Result]) -> bool:
    hoppings = (leaves(result.parameters["model"]["t"]).values() for result in results)
    return all(max(values) == 1 for values in hoppings)


def print_result(result: Result) -> None:
    print("\n".join(describe_model(result)))
    print(
        f"{result.sampler} sampler, seed {result.parameters['run']['seed']}, {result.chains} "
        f"chain(s), {result.sweeps} sweeps, {result.cpu_seconds:.1f} CPU seconds"
    )
    if not is_in_units_of_t([result]):
        print(_OWN_UNIT)
    if not result.goal_met:
        print("The run has not met its goal yet.")
    print()
    rows = []
    for name, estimate in result.estimates.items():
        time = f"{estimate.autocorrelation_time:.1f}" if estimate.autocorrelation_time else ""
        rows.append((name, brief(estimate), time, QUANTITIES[name].meaning))
    _print_table(("estimate", "value(error)", "tau_int", "meaning"), rows)
    print()
    for name, (title, axis) in _CURVES.items():
        if name in result.histograms:
            _print_wrapped(f"{title}: {_entries(result.histograms[name], axis)}")
    if result.warnings:
        print("\nNot converged (?) or withheld (-):")
    for warning in result.warnings:
        _print_wrapped(f"* {warning}.")


def _entries(curve: Histogram, axis: str) -> str:
    known = np.flatnonzero(np.isfinite(curve.value + curve.error))
    entries = (
        ",".join(f"{x:.3g}" for x in np.atleast_1d(curve.axes[axis][index]))
        + f":{with_error(curve.value[index], curve.error[index])}"
        for index in known[:_MOST_ENTRIES]
    )
    return " ".join(entries) + " ..." * (len(known) > _MOST_ENTRIES) or "not resolved"


def print_scan(rows: Sequence[Row]) -> None:
    comparison, results = compared(rows), [result for _, result in rows]
    keys = comparison.named + comparison.unnamed
    names = [
        name for name in (*HEADLINE, "phonon_number") if any(name in r.estimates for _, r in rows)
    ]
    has_unfinished = not all(result.goal_met for result in results)
    cells = [
        [
            *values.values(),
            *(brief(result.estimates.get(name)) for name in names),
            *["met" if result.goal_met else "not met"] * has_unfinished,
        ]
        for values, result in zip(comparison.labels(keys), results, strict=True)
    ]
    _print_table([*keys, *names, *["goal"] * has_unfinished], cells)
    if not is_in_units_of_t(results):
        print(f"\n{_OWN_UNIT}")
    if any(result.warnings for _, result in rows):
        print("\n? not converged, - withheld. The report of a point's own file says why.")


def print_status(statuses: Sequence[Status]) -> None:
    names = [n for n in HEADLINE if any(s.progress and n in s.progress.estimates for s in statuses)]
    comparison = Comparison(
        [
            (values_in_name(status.path, []), status.progress.parameters, status.progress.sampler)
            for status in statuses
            if status.progress
        ]
    )
    rows, unnamed = [], iter(comparison.labels(comparison.unnamed))
    for status in statuses:
        rows.append(row := [status.path.stem, status.state])
        if progress := status.progress:
            row += [
                f"{int(100 * progress.share)}%",
                clock(progress.elapsed),
                clock(progress.seconds_to_go),
            ]
            row += [brief(progress.estimates.get(name)) for name in names]
            row += next(unnamed).values()
    headers = ("point", "state", "progress", "elapsed", "to go", *names, *comparison.unnamed)
    _print_table(headers, rows)
    for status in statuses:
        if status.problem:
            print(f"{status.path.stem} failed: {status.problem}")
