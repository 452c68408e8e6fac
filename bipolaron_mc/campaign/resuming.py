"""A parameter file whose output exists does not need the other files that it names."""

import contextlib
from collections.abc import Iterable
from pathlib import Path

from ..errors import InputError
from ..parameters import Parameters, Plan, Source, from_plain, read_plan
from ..search.journal import JOURNAL, Journal
from ..storage import read_record


def resumable_plan(source: Source, overrides: Iterable[str] = ()) -> Plan:
    return read_plan(source, overrides, stored_parameters)


def stored_parameters(output: Path) -> Parameters | None:
    """Of a result file, or of the first run or search in a folder that can be read."""
    journals = sorted([*output.glob(JOURNAL), *output.glob(f"*/{JOURNAL}")])
    for path in [*journals, *sorted(output.glob("*.h5"))] if output.is_dir() else [output]:
        with contextlib.suppress(InputError):
            if path in journals:
                return from_plain(Journal.read(path.parent).parameters)
            return read_record(path).parameters
    return None
