"""The report and the parameters, for programs to read."""

import csv
import json
from collections.abc import Sequence
from typing import Any, TextIO

import yaml

from ..analysis import Result
from ..campaign.folder import Row
from ..model import QUANTITIES
from ..parameters import Plan
from ..parameters.model_section import g_squared_per_lambda


def print_json(rows: Sequence[Row], as_list: bool) -> None:
    objects = [result.to_dict() for _, result in rows]
    print(json.dumps(objects if as_list else objects[0], allow_nan=False))


def write_csv(rows: Sequence[Row], stream: TextIO) -> None:
    records = [_flatten(*row) for row in rows]
    columns = list(dict.fromkeys(column for record in records for column in record))
    writer = csv.DictWriter(stream, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)


def _flatten(values: dict[str, str], result: Result) -> dict[str, Any]:
    record: dict[str, Any] = dict(values)
    if record.get("file", "a")[0] in "=+-@\t\r":  # A spreadsheet would run it as a formula.
        record["file"] = "'" + record["file"]
    model = dict(result.parameters["model"])
    modes = model.pop("phonons")
    record |= model | {"V": " ".join(map(repr, model["V"]))}
    for index, mode in enumerate(modes):
        record |= {
            f"phonons.{index}.{key}" if len(modes) > 1 else key: v for key, v in mode.items()
        }
    record |= {
        name: getattr(result, name) for name in ("sampler", "chains", "sweeps", "cpu_seconds")
    }
    for name in filter(result.estimates.__contains__, QUANTITIES):
        estimate = result.estimates[name]
        record |= {name: estimate.value, f"{name}_error": estimate.error}
        record[f"{name}_converged"] = str(estimate.converged).lower()
    return record


def print_plan(plan: Plan) -> None:
    """Without a scan, what is printed is itself a parameter file for the same run."""
    parameters = plan.points[0].parameters
    plain, model = parameters.plain(), parameters.model
    plain["run"] = {
        key: value for key, value in plain["run"].items() if value not in (None, {}, [])
    }
    if plan.is_scan:
        print(f"# A scan of {len(plan.points)} points, of which this is the first.")
    plain["output"] = str(plan.output)
    print(yaml.safe_dump(plain, sort_keys=False, allow_unicode=True), end="")
    print(f"# sampler: {parameters.sampler}")
    for index, mode in enumerate(model.phonons):
        dimension = model.lattice.dimension
        coupling = mode.g**2 / g_squared_per_lambda(mode.coupling, mode.omega, dimension, model.t)
        gamma = mode.omega / (4 * dimension * model.t)
        print(f"# mode {index}: lambda = {coupling:.6g}, gamma = {gamma:.6g}")
    for index, point in enumerate(plan.points if plan.is_scan else ()):
        print(f"# point {index}: {point.name}")
