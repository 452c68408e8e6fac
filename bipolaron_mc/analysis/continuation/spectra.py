"""Spectra with their bands, in the user's units."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from ...arrays import Floats
from ...errors import InputError
from .bands import Band
from .data import FEWEST_BINS


@dataclass(frozen=True)
class SpectralFunction:
    momenta: Floats
    nu: Floats
    band: Band


@dataclass(frozen=True)
class Conductivity:
    nu: Floats
    band: Band
    """Of the mean over the axes along which the crystal is infinite."""
    by_axis: dict[str, Band]
    lowest_frequency: float
    """Absorption below it counts as part of the Drude peak. It is 0 where σ includes that."""


@dataclass
class Spectra:
    resolution: float
    spectral_function: SpectralFunction | None = None
    conductivity: Conductivity | None = None
    warnings: list[str] = field(default_factory=list)
    may_be_cropped: bool = False
    is_cropped: bool = False
    """Whether the frequencies end early, to keep the default resolution."""

    def doubt_bands(self, reasons: Iterable[str | None]) -> None:
        """Warn of the flags on the estimates that the bands rest on."""
        self.warnings += [f"the bands may not hold: {x}" for x in dict.fromkeys(reasons) if x]


def none_measured(names: Iterable[str]) -> InputError:
    return InputError(
        f"it measured none. Run it with run.measure: [{', '.join(names)}] and another output."
    )


def too_few_bins(sweeps: int) -> InputError:
    return InputError(
        f"a covariance needs {FEWEST_BINS} independent bins, which its "
        f"{sweeps} sweeps do not give. Let it run longer."
    )
