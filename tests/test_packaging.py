import sys
import zipfile
from pathlib import Path

import bipolaron_mc
from tests.helpers import MPICH, PROGRAM, ROOT, call, stored, write_parameters


def test_the_wheel_does_the_job_outside_the_checkout():
    assert (
        call(sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", ".", ROOT)[0]
        == 0
    )
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        wheel.extractall("site")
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
        "Result",
        "Estimate",
        "Histogram",
        "BipolaronError",
        "InputError",
        "__version__",
    }
    assert set(bipolaron_mc.__all__) == names
    assert all(hasattr(bipolaron_mc, name) for name in names)


def test_reading_a_result_needs_neither_mpi_nor_numba():
    bipolaron_mc.run(write_parameters(sweeps=20, tau=32))
    script = (
        "import sys, bipolaron_mc.cli as c; c.main(['report', 'params.h5']); print(sys.modules)"
    )
    code, out, _ = call(sys.executable, "-c", script)
    assert (code, "'h5py'" in out, "'mpi4py'" in out, "'numba'" in out) == (0, True, False, False)
