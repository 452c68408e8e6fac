"""The report and the parameters, for programs to read."""

import csv
import json
import re
from collections.abc import Sequence
from typing import Any, TextIO

import yaml

from ..analysis import Result
from ..campaign.differences import ABSENT, dimensionless
from ..campaign.folder import Row, compared
from ..model import QUANTITIES
from ..parameters import Plan
from ..parameters.leaves import leaves
from ..paths import escaped


def print_json(rows: Sequence[Row], as_list: bool) -> None:
    objects = [result.to_dict() for _, result in rows]
    print(json.dumps(objects if as_list else objects[0], allow_nan=False))


def write_csv(rows: Sequence[Row], stream: TextIO) -> None:
    comparison = compared(rows)
    names = comparison.labels(comparison.named)
    records = [_flatten(name, result) for name, (_, result) in zip(names, rows, strict=True)]
    columns = list(dict.fromkeys(column for record in records for column in record))
    writer = csv.DictWriter(stream, columns, lineterminator="\n")
    writer.writeheader()
    writer.writerows({key: _as_text(cell) for key, cell in record.items()} for record in records)


def _as_text(cell: Any) -> Any:
    """A spreadsheet would run some names as formulas."""
    is_risky = isinstance(cell, str) and cell.startswith(tuple("=+-@\t\r"))
    return f"'{cell}" if is_risky and not re.fullmatch(r"([\d.e+ -]|inf)+", cell) else cell


def _flatten(values: dict[str, str], result: Result) -> dict[str, Any]:
    record: dict[str, Any] = {key: "" if text == ABSENT else text for key, text in values.items()}
    model = dict(result.parameters["model"])
    modes = model.pop("phonons")
    if isinstance(model.get("V"), list):
        model["V"] = " ".join(map(repr, model["V"]))
    record |= leaves(model) | leaves({"phonons": modes} if len(modes) != 1 else modes[0])
    record |= {
        name: getattr(result, name) for name in ("sampler", "chains", "sweeps", "cpu_seconds")
    }
    for name in filter(result.estimates.__contains__, QUANTITIES):
        estimate = result.estimates[name]
        record |= {name: estimate.value, f"{name}_error": estimate.error}
        record[f"{name}_converged"] = str(estimate.converged).lower()
        record |= {f"{name}_{k}": v for k, v in vars(estimate).items() if k.endswith("bound") and v}
    return record | {
        "tau": result.parameters["run"]["tau"],
        "goal_met": str(result.goal_met).lower(),
    }


def print_plan(plan: Plan) -> None:
    """Without a scan, what is printed is itself a parameter file for the same run."""
    parameters = plan.points[0].parameters
    plain = parameters.plain()
    plain["run"] = {
        key: value for key, value in plain["run"].items() if value not in (None, {}, [])
    }
    if plan.is_scan:
        print(f"# A scan of {len(plan.points)} points, of which this is the first.")
    plain["output"] = plan.output and escaped(plan.output)
    print(yaml.safe_dump(plain, sort_keys=False, allow_unicode=True), end="")
    print(f"# sampler: {parameters.sampler}")
    for index, numbers in enumerate(dimensionless(parameters.plain())):
        if numbers:
            print(f"# mode {index}:", ", ".join(f"{k} = {v:.6g}" for k, v in numbers.items()))
    for index, point in enumerate(plan.points if plan.is_scan else ()):
        print(f"# point {index}: {point.name}")
