"""All that a file holds, apart from what the analysis derives from it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from ..analysis import MAIN, Measurements, Result, analyse
from ..parameters import Parameters


@dataclass
class Record:
    parameters: Parameters
    """With the seed that was used."""
    elapsed: float
    """Wall-clock seconds of sampling, summed over restarts."""
    provenance: list[dict[str, Any]]
    """An entry for each start of the program."""
    systems: dict[str, Measurements]

    @property
    def fewest_sweeps(self) -> int:
        return min(chain.binning.count for chain in self.systems[MAIN].chains)

    def result(self) -> Result:
        return analyse(self.parameters, self.systems)


def differences(stored: Parameters, wanted: Parameters) -> list[str]:
    """What keeps two runs from sharing their bins."""

    def fixed(parameters: Parameters) -> dict[str, Any]:
        plain = parameters.plain()
        run = {name: plain["run"][name] for name in ("tau", "measure")}
        return {"model": plain["model"], "run": {**run, "sampler": parameters.sampler}}

    return list(_compare("", fixed(stored), fixed(wanted)))


def _compare(key: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict):
        for name in old:
            yield from _compare(f"{key}.{name}".lstrip("."), old[name], new[name])
    elif isinstance(old, list) and len(old) == len(new):
        for index, pair in enumerate(zip(old, new, strict=True)):
            yield from _compare(f"{key}[{index}]", *pair)
    elif not (math.isclose(old, new, rel_tol=1e-11) if _are_floats(old, new) else old == new):
        yield f"{key} is {old}, not {new}"


def _are_floats(*values: Any) -> bool:
    return all(isinstance(value, float) for value in values)
