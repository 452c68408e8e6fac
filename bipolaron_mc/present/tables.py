"""The report and the status, for people to read."""

import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..analysis import Histogram, Result
from ..campaign.folder import Row
from ..campaign.status import Status
from ..model import QUANTITIES
from ..parameters import label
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


def _plain(value: float | str | list[float]) -> str:
    return f"[{', '.join(map(label, value))}]" if isinstance(value, list) else label(value)


def describe_model(result: Result) -> list[str]:
    model = result.parameters["model"]
    interactions = [name for name in ("U", "V", "coulomb") if model[name] or name == "U"]
    interactions += ["screening"] * bool(model["coulomb"])
    shown = ["t", *interactions * (model["particles"] > 1)]
    values = ", ".join(f"{name} = {_plain(model[name])}" for name in shown)
    lines = [f"{model['particles']} particle(s) on the {model['lattice']} lattice, {values}"]
    for mode in model["phonons"]:
        values = ", ".join(f"{k} = {v:.6g}" for k, v in mode.items() if k != "coupling" and v)
        lines.append(f"{mode['coupling']} phonons: {values}")
    return lines


def print_result(result: Result) -> None:
    print("\n".join(describe_model(result)))
    print(
        f"{result.sampler} sampler, seed {result.parameters['run']['seed']}, {result.chains} "
        f"chain(s), {result.sweeps} sweeps, {result.cpu_seconds:.1f} CPU seconds\n"
    )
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
    keys = list(dict.fromkeys(key for values, _ in rows for key in values))
    names = [
        name for name in (*HEADLINE, "phonon_number") if any(name in r.estimates for _, r in rows)
    ]
    cells = [
        [*(values.get(key, "") for key in keys), *(brief(result.estimates.get(n)) for n in names)]
        for values, result in rows
    ]
    _print_table([*keys, *names], cells)
    if any(result.warnings for _, result in rows):
        print("\n? not converged, - withheld. The report of a point's own file says why.")


def print_status(statuses: Sequence[Status]) -> None:
    names = [n for n in HEADLINE if any(s.progress and n in s.progress.estimates for s in statuses)]
    rows = []
    for status in statuses:
        rows.append(row := [status.path.stem, status.state])
        if progress := status.progress:
            row += [
                f"{int(100 * progress.share)}%",
                clock(progress.elapsed),
                clock(progress.seconds_to_go),
            ]
            row += [brief(progress.estimates.get(name)) for name in names]
    _print_table(("point", "state", "progress", "elapsed", "to go", *names), rows)
    for status in statuses:
        if status.problem:
            print(f"{status.path.stem} failed: {status.problem}")
