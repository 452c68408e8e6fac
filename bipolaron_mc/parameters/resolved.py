"""Parameters after validation: every default filled in, and every alternative worked out."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ..analysis.calculation import Calculation, Request, Simulation
from ..analysis.calculations import calculation_for
from ..analysis.ground_state.quantities import SPECTRA
from ..model import Model
from ..model.forces import has_range
from .plain import plain_model
from .units import Units

SAMPLERS = ("summed", "fock", "diagrammatic")
"""The fastest first."""
ISOTOPE_STEP = 0.2
OPPOSING_FORCES = "a breathing mode or a negative tail"
GENERAL_MODES = "a mode with a shape, an anharmonicity or curves"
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
    isotope_step: float = ISOTOPE_STEP
    """In ln M, to each side."""


@dataclass(frozen=True)
class Parameters:
    model: Model
    run: RunSettings
    output: Path | None
    stored_sampler: str | None = None
    """The sampler of a run that has begun. An earlier release may have chosen another."""
    units: Units = field(default_factory=Units)
    density: float | None = None
    """In electrons per site. Like the units, it changes no sampling."""

    @property
    def sampler(self) -> str:
        """With `auto` worked out: the fastest that can treat the model."""
        if self.run.sampler != "auto":
            return self.run.sampler
        if self.stored_sampler:
            return self.stored_sampler
        needs_summed = self.model.temperature or self.model.general_modes
        if needs_summed or any(name in self.run.measure for name in SPECTRA):
            return "summed"
        model = self.model
        # Of the samplers, only fock knows where a dispersive phonon is.
        needs_positions = model.is_dispersive and "phonons" in self.run.measure
        too_fast = any(
            mode.omega > _FASTEST_SUMMED_PHONON * model.energy_unit for mode in model.bond_modes
        )
        preferred = (*SAMPLERS[needs_positions or too_fast :], *SAMPLERS)
        return next(name for name in preferred if not unsupported_feature(name, model))

    @property
    def calculation(self) -> Calculation:
        return calculation_for(self.model)

    @property
    def request(self) -> Request:
        run = self.run
        goals = tuple(run.precision)
        return Request(
            self.model, self.sampler, run.measure, goals, run.tau, run.isotope_step, self.density
        )

    @property
    def simulations(self) -> dict[str, Simulation]:
        """Of the main system and its companions."""
        return self.calculation.simulations(self.request)

    def plain(self) -> dict[str, Any]:
        """Strict JSON that is also a parameter file for the same run."""
        run = self.run
        idle = () if "isotope" in run.measure else ("isotope_step",)
        return {
            **({"units": self.units.plain()} if self.units else {}),
            **({"density": self.density} if self.density else {}),
            "model": plain_model(self.model),
            "run": {
                **{key: value for key, value in vars(run).items() if key not in idle},
                "precision": {name: goal.plain() for name, goal in run.precision.items()},
                "measure": list(run.measure),
                "tau": run.tau or "auto",
                "chains": run.chains or "auto",
            },
        }


def unsupported_feature(sampler: str, model: Model) -> str | None:
    """The feature of a model that a sampler cannot treat, if any."""
    if sampler == "summed" and any(mode.hopping for mode in model.site_modes):
        return "dispersive Holstein phonons"
    if sampler in SAMPLERS[1:] and model.general_modes:
        return GENERAL_MODES
    if sampler in SAMPLERS[1:] and model.opposing_modes:
        return OPPOSING_FORCES
    if sampler == "fock" and any(map(has_range, model.site_modes)):
        return "a coupling with a range"
    return None
