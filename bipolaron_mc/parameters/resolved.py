"""Parameters after validation: every default filled in, and every alternative worked out."""

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ..model import Model

_FASTEST_SUMMED_PHONON = 50
"""In units of t. The summed sampler's window is at most 4 / omega, and then seldom holds a hop."""


@dataclass(frozen=True)
class Precision:
    """The error bar to reach."""

    size: float
    relative: bool

    def target(self, value: float) -> float:
        return self.size * abs(value) if self.relative else self.size

    def plain(self) -> float | str:
        return f"{100 * self.size:.12g}%" if self.relative else self.size


@dataclass(frozen=True)
class RunSettings:
    """The `run` section. Durations are in seconds, and None is `auto` or no such goal."""

    sampler: str
    seed: int | None
    time: float | None
    sweeps: int | None
    precision: Mapping[str, Precision]
    tau: float | None
    chains: int | None
    checkpoint_every: float
    measure: tuple[str, ...]


@dataclass(frozen=True)
class Parameters:
    model: Model
    run: RunSettings
    output: Path | None

    @property
    def sampler(self) -> str:
        """With `auto` worked out: the fastest that can treat the model."""
        if self.run.sampler != "auto":
            return self.run.sampler
        model = self.model
        # Of the samplers, only fock knows where a dispersive phonon is.
        needs_positions = model.is_dispersive and "phonons" in self.run.measure
        too_fast = any(mode.omega > _FASTEST_SUMMED_PHONON * model.t for mode in model.bond_modes)
        return "fock" if needs_positions or too_fast or beyond_summed_sampler(model) else "summed"

    def plain(self) -> dict[str, Any]:
        """Strict JSON that is also a parameter file for the same run."""
        model, run = self.model, self.run
        return {
            "model": {
                "lattice": model.lattice.name,
                "particles": model.particles,
                "t": model.t,
                "U": _finite(model.U),
                "V": list(model.V),
                "coulomb": model.coulomb,
                "screening": _finite(model.screening),
                "phonons": [asdict(mode) for mode in model.phonons],
            },
            "run": {
                **vars(run),
                "precision": {name: goal.plain() for name, goal in run.precision.items()},
                "measure": list(run.measure),
                "tau": run.tau or "auto",
                "chains": run.chains or "auto",
            },
        }


def beyond_summed_sampler(model: Model) -> str | None:
    if any(mode.hopping for mode in model.holstein_modes):
        return "dispersive Holstein phonons"
    return "more than one bond mode" if len(model.bond_modes) > 1 else None


def _finite(number: float) -> float | str:
    return "inf" if math.isinf(number) else number
