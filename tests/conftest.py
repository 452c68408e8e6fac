import os

import pytest
from hypothesis import Phase, settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
# Shrinking a failed simulation would take hundreds more.
settings.register_profile("runs", settings.get_profile("seeded"), phases=[Phase.generate])
settings.load_profile("seeded")
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
pytest.register_assert_rewrite("tests.helpers")


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsys):
    """The command line in this process, for the commands that start no run."""
    from bipolaron_mc.cli import main

    def call(*arguments):
        code = main(list(map(str, arguments)))
        return (code, *capsys.readouterr())

    return call


@pytest.fixture(params=["mpich", pytest.param("openmpi", marks=pytest.mark.slow)])
def mpirun(request):
    """Gives the command that starts some ranks."""
    from tests.helpers import MPICH, OPEN_MPI, PROGRAM, need

    launcher = MPICH
    if request.param == "openmpi":
        need(OPEN_MPI[0])
        launcher = ["env", "MPI4PY_LIBMPI=libmpi.so.40", *OPEN_MPI]
    return lambda ranks, *command: [*launcher, "-n", ranks, *(command or (*PROGRAM, "params.yaml"))]


def pytest_collection_modifyitems(items):
    """The Slurm test mostly waits, so it starts first and the rest run meanwhile."""
    items.sort(key=lambda item: "on_real_slurm" not in item.nodeid)
