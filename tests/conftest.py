import os

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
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


def pytest_collection_modifyitems(items):
    """The Slurm test mostly waits, so it starts first and the rest run meanwhile."""
    items.sort(key=lambda item: "on_real_slurm" not in item.nodeid)
