"""The report and the status, for people to read."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import zip_longest
from typing import Any, TypeAlias

import numpy as np

from ..analysis import Estimate, Histogram, Result
from ..analysis.calculation import Calculation
from ..analysis.calculations import calculation_named
from ..analysis.result import is_defined
from ..campaign.differences import ABSENT, Comparison, Labels
from ..campaign.folder import Row, compared, values_in_name
from ..campaign.status import Status
from ..model.oscillators.remarks import OF_CURVES
from ..model.remarks import OF_LATTICE
from ..parameters import from_plain, label
from ..parameters.conversion import unit_of_parameter, units_in
from ..parameters.leaves import leaves
from ..parameters.units import Unit
from .acceptance import acceptance_line
from .missing import why_missing
from .numbers import brief, brief_physical, clock, rough, with_error
from .sheet import Sheet
from .verdict import verdict_of

Columns: TypeAlias = dict[str, list[str]]
"""The cells under each header."""

_MOST_ENTRIES, _BAND_ROWS = 10, 6
_INTERACTIONS = ("U", "V", "coulomb", "screening")
_OF_MODEL = (OF_LATTICE, OF_CURVES)
_MARKS = "? not converged, ! outside its range, - withheld"
_OWN_UNIT = "Energies are in the unit of the parameter file, not in units of t."


def table_of(sheet: Sheet, columns: Columns) -> None:
    sheet.table(list(columns), zip_longest(*columns.values(), fillvalue=""))


def estimate_columns(rows: Sequence[Mapping[str, Estimate]], names: Iterable[str]) -> Columns:
    """For those of the names that any row has, each followed by its physical unit."""
    columns = {}
    for name in names:
        cells = [row.get(name) for row in rows]
        if any(map(is_defined, cells)):
            columns[name] = list(map(brief, cells))
            if unit := next((cell.physical.unit for cell in cells if cell and cell.physical), None):
                columns[f"{name} [{unit}]"] = list(map(brief_physical, cells))
    return columns


def why_column(results: Sequence[Result], *names: str) -> Columns:
    """For each run, why it lacks the first of these estimates that it does lack."""
    cells = [next(filter(None, (why_missing(r, name) for name in names)), "") for r in results]
    return {"why no value": cells} if any(cells) else {}


def label_columns(rows: Sequence[Labels], parameters: Sequence[Mapping[str, Any]]) -> Columns:
    """The values that tell points apart, likewise."""
    columns = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        texts = columns[key] = [row.get(key, ABSENT) for row in rows]
        units = [unit_of_parameter(key, units_in(plain)) for plain in parameters]
        if unit := next(filter(None, units), None):
            columns[f"{key} [{unit.name}]"] = list(map(_times, texts, units))
    return columns


def _times(text: str, unit: Unit | None) -> str:
    try:
        return f"{float(text) * unit.factor:.6g}" if unit else ABSENT
    except ValueError:
        return ABSENT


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
        if "curves" in mode:
            places = next(iter(mode["curves"].values()))
            shown["curves"] = f"{len(places)} rows from {places[0]:.3g} to {places[-1]:.3g} Å"
        values = ", ".join(f"{k} = {_plain(v, '{:.6g}'.format)}" for k, v in shown.items())
        lines.append(f"{mode['coupling']} phonons: {values}")
    return lines


def energy_unit(result: Result) -> float:
    return from_plain(result.parameters).model.energy_unit


def is_in_units_of_t(parameters: Iterable[Mapping[str, Any]]) -> bool:
    return all(max(map(abs, leaves(plain["model"]["t"]).values())) == 1 for plain in parameters)


def note_units(sheet: Sheet, parameters: Sequence[Mapping[str, Any]]) -> None:
    if not is_in_units_of_t(parameters):
        sheet.lines("", _OWN_UNIT)


def result_sheet(result: Result) -> Sheet:
    sheet, kind = Sheet(), calculation_named(result.calculation)
    for line in (verdict := verdict_of(result)):
        sheet.paragraph(line)
    sheet.lines(*[""] * bool(verdict))
    sheet.lines(
        *describe_model(result),
        f"{result.sampler} sampler, seed {result.parameters['run']['seed']}, {result.chains} "
        f"chain(s), {result.sweeps} sweeps, {result.cpu_seconds:.1f} CPU seconds",
    )
    if not is_in_units_of_t([result.parameters]):
        sheet.lines(_OWN_UNIT)
    if units := result.parameters.get("units"):
        sheet.lines(f"The model's units are {' and '.join(units.values())}.")
    if not result.goal_met:
        sheet.lines("The run has not met its goal yet.")
    sheet.lines("")
    headers = ["estimate", "value(error)", *["physical"] * bool(units), "tau_int", "meaning"]
    sheet.table(headers, _estimate_rows(result, kind, with_physical=bool(units)))
    sheet.lines("")
    for name, (_, title, axis, *_) in kind.histograms.items():
        if not (title and (curve := result.histograms.get(name))):
            continue
        if curve.lower is not None:
            sheet.lines(f"{title}:")
            table_of(sheet, _band_columns(curve, axis) | _band_columns(curve.physical, axis))
            sheet.lines("")
        else:
            sheet.paragraph(f"{title}: {_entries(curve, axis)}")
            if other := curve.physical:
                named = (f"{k} in {other.units[k]}" for k in (axis, "value") if k in other.units)
                sheet.paragraph(f"The same, with {' and '.join(named)}: {_entries(other, axis)}")
    if result.acceptance_rates:
        sheet.paragraph(acceptance_line(result))
    if result.warnings:
        sheet.lines("", f"Warnings ({_MARKS}):")
    for warning in result.warnings:
        sheet.paragraph(f"* {warning}.")
    return sheet


def _estimate_rows(result: Result, kind: Calculation, with_physical: bool) -> Iterator[list[str]]:
    """In groups, each under its heading."""
    groups = {
        title: [n for n in names if n in result.estimates] for title, names in kind.groups.items()
    }
    listed = {name for names in groups.values() for name in names}
    groups["Others" * bool(listed)] = [name for name in result.estimates if name not in listed]
    for number, title in enumerate(filter(groups.get, groups)):
        yield from [[]] * (number > 0) + [[f"{title}:"]] * bool(title)
        for name in groups[title]:
            estimate = result.estimates[name]
            time = estimate.autocorrelation_time
            yield [
                name,
                brief(estimate),
                *[brief_physical(estimate, with_unit=True)] * with_physical,
                f"{time:.1f}" if time else "",
                kind.quantities[name].meaning,
            ]


def _band_columns(curve: Histogram | None, axis: str) -> Columns:
    """Every so many entries, up to the last. A physical twin gives what it has converted."""
    if curve is None or curve.lower is None or curve.upper is None:
        return {}
    shown = np.unique(np.linspace(0, len(curve.value) - 1, _BAND_ROWS).round().astype(int)).tolist()
    of_axis, of_value = (
        f" [{curve.units[k]}]" if k in curve.units else "" for k in (axis, "value")
    )
    return {
        axis + of_axis: [rough(curve.axes[axis][index]) for index in shown],
        "value(error)" + of_value: [with_error(curve.value[i], curve.error[i]) for i in shown],
        "theory" + of_value: [f"{rough(curve.lower[i])} to {rough(curve.upper[i])}" for i in shown],
    }


def _entries(curve: Histogram, axis: str) -> str:
    known = np.flatnonzero(np.isfinite(curve.value + curve.error))
    entries = (
        _place(curve.axes[axis][index]) + f":{with_error(curve.value[index], curve.error[index])}"
        for index in known[:_MOST_ENTRIES]
    )
    return " ".join(entries) + " ..." * (len(known) > _MOST_ENTRIES) or "not resolved"


def _place(where: Any) -> str:
    text = ",".join(f"{x:.3g}" for x in np.atleast_1d(where))
    return f"({text})" if "," in text else text


def scan_sheet(rows: Sequence[Row]) -> Sheet:
    sheet, comparison, results = Sheet(), compared(rows), [result for _, result in rows]
    parameters = [result.parameters for result in results]
    columns = label_columns(comparison.labels(comparison.named + comparison.unnamed), parameters)
    if any("density" in plain for plain in parameters):
        columns["density"] = [
            f"{p['density']:.4g}" if "density" in p else ABSENT for p in parameters
        ]
    kinds = [calculation_named(result.calculation) for result in results]
    names = dict.fromkeys(name for kind in kinds for name in (*kind.headline, *kind.tabulated))
    goals = [name for plain in parameters for name in plain["run"]["precision"]]
    columns |= estimate_columns([result.estimates for result in results], [*names, *goals])
    columns |= why_column(results, *(name for name in names if name in kinds[0].headline))
    if any(result.basins for result in results):
        columns["lowest basin"] = [next(iter(result.basins), "") for result in results]
    if not all(result.goal_met for result in results):
        columns["goal"] = ["met" if result.goal_met else "not met" for result in results]
    table_of(sheet, columns)
    note_units(sheet, parameters)
    if any(result.warnings for result in results):
        sheet.lines("", f"{_MARKS}. The report of a point's own file says why.")
    said = (warning for result in results for warning in result.warnings)
    for remark in dict.fromkeys(warning for warning in said if warning.startswith(_OF_MODEL)):
        sheet.paragraph(f"* {remark}.")
    return sheet


def status_sheet(statuses: Sequence[Status]) -> Sheet:
    begun = [(status.path, status.progress) for status in statuses if status.progress]
    comparison = Comparison(
        [(values_in_name(path, []), p.parameters, p.sampler) for path, p in begun]
    )
    headline = dict.fromkeys(n for _, p in begun for n in calculation_named(p.calculation).headline)
    columns = {
        "progress": [f"{int(100 * progress.share)}%" for _, progress in begun],
        "elapsed": [clock(progress.elapsed) for _, progress in begun],
        "to go": [clock(progress.seconds_to_go) for _, progress in begun],
        **estimate_columns([progress.estimates for _, progress in begun], headline),
        **label_columns(comparison.labels(comparison.unnamed), [p.parameters for _, p in begun]),
    }
    sheet, figures = Sheet(), zip(*columns.values(), strict=True)
    rows = [[s.name, s.state, *(next(figures) if s.progress else ())] for s in statuses]
    sheet.table(["point", "state", *columns], rows)
    sheet.lines(
        *(f"{status.name} failed: {status.problem}" for status in statuses if status.problem)
    )
    return sheet
