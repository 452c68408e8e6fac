import sys
import zipfile
from importlib import metadata
from pathlib import Path

import pytest
from packaging.requirements import Requirement

import bipolaron_mc
from tests.helpers import MPICH, PROGRAM, ROOT, call, stored, write_parameters
from tools import lowest_versions


@pytest.mark.slow
def test_the_wheel_does_the_job_outside_the_checkout():
    assert (
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", ROOT)[0]
        == 0
    )
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        wheel.extractall("site")
    assert Path("site/bipolaron_mc/py.typed").exists()
    env = {"PYTHONPATH": str(Path("site").absolute())}
    assert (
        "site"
        in Path(
            call(sys.executable, "-c", "import bipolaron_mc as b; print(b.__file__)", env=env)[1]
        ).parts
    )
    write_parameters(sweeps=20, tau=32)
    assert call(*MPICH, "-n", 2, *PROGRAM, "params.yaml", env=env)[0] == 0
    assert stored("params.h5") == 40
    assert "#SBATCH" in call(*PROGRAM, "slurm", "params.yaml", env=env)[1]


def test_the_public_names():
    names = {
        "run",
        "load",
        "spectrum",
        "Result",
        "Scan",
        "Search",
        "Estimate",
        "Histogram",
        "BipolaronError",
        "InputError",
        "__version__",
    }
    assert set(bipolaron_mc.__all__) == names
    assert all(hasattr(bipolaron_mc, name) for name in names)


def test_native_windows_is_sent_to_wsl():
    script = """
import signal, sys
import bipolaron_mc.cli
del signal.SIGUSR1, signal.SIGHUP
sys.platform, sys.modules["fcntl"] = "win32", None
print(bipolaron_mc.cli.main(["params.yaml"]))
try:
    bipolaron_mc.run
except bipolaron_mc.BipolaronError as error:
    print(error)
"""
    _, out, err = call(sys.executable, "-c", script)
    assert (out[:2], "WSL" in out, "WSL" in err, "Traceback" in err) == ("1\n", True, True, False)


def test_every_dependency_has_a_lowest_version_to_try():
    needed = map(Requirement, metadata.requires("bipolaron-mc"))
    names = {requirement.name for requirement in needed if not requirement.marker}
    assert names < {line.partition("==")[0] for line in lowest_versions.constraints()}


def test_reading_a_result_needs_neither_mpi_nor_numba():
    bipolaron_mc.run(write_parameters(sweeps=20, tau=32))
    script = (
        "import sys, bipolaron_mc.cli as c; c.main(['report', 'params.h5']); print(sys.modules)"
    )
    code, out, _ = call(sys.executable, "-c", script)
    assert (code, "'h5py'" in out, "'mpi4py'" in out, "'numba'" in out) == (0, True, False, False)
