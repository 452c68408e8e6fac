"""Do the spectra's bands and error bars hold? Compare many seeds with the exact spectra.

    python -m tools.spectra_coverage FOLDER [--models NAME ...] [--seeds 20] [--sweeps 1500]

The runs are kept in FOLDER, so the command resumes. A width is a band's mean over the exact curve's
peak, for the worst momentum. A pole counts where it is resolved, and where the exact one exists.
"""

import json
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bipolaron_mc
from bipolaron_mc.arrays import Array, Floats

from .arguments import parser_for

SPECTRA = json.loads((Path(__file__).parents[1] / "tests" / "data" / "spectra.json").read_text())


class Deviations(NamedTuple):
    sigmas: Floats
    errors: Floats


class Coverage(NamedTuple):
    is_inside: Array
    width: float


def run_one(name: str, sweeps: int, seed: int, output: Path) -> bipolaron_mc.Result:
    model = SPECTRA[name]["model"]
    measure = ["conductivity"] + ["spectrum"] * (model.get("particles") == 1)
    run = {"seed": seed, "sweeps": sweeps, "measure": measure}
    return bipolaron_mc.run({"model": model, "run": run, "output": output})


def _nearest(points: Any, wanted: Any) -> Array:
    points, wanted = (np.reshape(x, (len(x), -1)) for x in (points, wanted))
    distances = np.linalg.norm(points - wanted[:, None], axis=-1)
    assert distances.min(axis=1).max() < 1e-9, "the run lacks a point of the exact table"
    return distances.argmin(axis=1)


def deviations(name: str, result: bipolaron_mc.Result, histogram: str) -> Deviations:
    """NaN where either side has no value."""
    row, curve = SPECTRA[name], result.histograms[histogram]
    indices = [_nearest(curve.axes[a], row["axes"][a]) for a in ("K", "tau")[: curve.value.ndim]]
    value, error, exact = curve.value[np.ix_(*indices)], curve.error[np.ix_(*indices)], row["exact"]
    misses = value - np.array(exact[histogram]["value"], float)
    return Deviations(misses / np.hypot(error, exact[histogram]["error"]), error)


def coverage(name: str, spectra: dict[str, Any], curve: str) -> Coverage:
    row, band = SPECTRA[name], spectra[curve]
    indices = [_nearest(band[axis], row["axes"][axis]) for axis in ("K", "nu") if axis in band]
    lower, upper = (np.array(band[edge])[np.ix_(*indices)] for edge in ("lower", "upper"))
    exact, error = np.array(row["exact"][curve]["value"]), row["exact"][curve]["error"]
    widths = (upper - lower).mean(axis=-1) / exact.max(axis=-1)
    return Coverage((lower - error <= exact) & (exact <= upper + error), float(widths.max()))


def _describe(found: list[Deviations]) -> str:
    sigmas, errors = np.concatenate([np.reshape(one, (2, -1)) for one in found], axis=1)
    sigmas, errors = (x[np.isfinite(sigmas) & (errors > 0)] for x in (sigmas, errors))
    if len(sigmas) == 0:
        return ""
    return f"{np.sqrt(np.mean(sigmas**2)):.2f}, {abs(sigmas).max():.1f}, {errors.max():.1e}"


def summarise(name: str, files: list[Path], results: list[bipolaron_mc.Result]) -> list[str]:
    cells = [f"{np.mean([result.cpu_seconds for result in results]):.1f}"]
    for histogram in ("bare_green", "dispersion", "residue"):
        is_known = histogram in SPECTRA[name]["exact"]
        cells.append(
            _describe([deviations(name, r, histogram) for r in results]) if is_known else ""
        )
    spectra = [bipolaron_mc.spectrum(file, SPECTRA[name]["axes"]["resolution"]) for file in files]
    for curve in ("spectral_function", "conductivity"):
        found = [coverage(name, one, curve) for one in spectra if curve in one]
        inside, widths = zip(*found, strict=True) if found else ((), ())
        cells.append(f"{np.mean(inside):.1%}, {np.mean(widths):.2f}" if found else "")
    return [*cells, str(sum(bool(one["warnings"]) for one in spectra))]


def main() -> None:
    parser = parser_for(__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--models", nargs="+", choices=SPECTRA, default=list(SPECTRA))
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--sweeps", type=int, default=1500)
    arguments = parser.parse_args()
    print("G, E and Z: the rms and the largest deviation in σ, and the largest error.")
    print("| Model | CPU s | G | E | Z | A inside, width | σ inside, width | Warned |")
    print("|---" * 8 + "|")
    for name in arguments.models:
        files = [arguments.folder / name / f"{n + 1}.h5" for n in range(arguments.seeds)]
        results = [run_one(name, arguments.sweeps, int(file.stem), file) for file in files]
        print("|", " | ".join([name, *summarise(name, files, results)]), "|", flush=True)


if __name__ == "__main__":
    main()
