from pathlib import Path

import pytest

import bipolaron_mc
from bipolaron_mc import InputError
from bipolaron_mc.parameters import read_plan
from bipolaron_mc.paths import escaped, expanded
from tests.helpers import write_parameters


@pytest.fixture(autouse=True)
def variables(monkeypatch, tmp_path):
    monkeypatch.setenv("SCRATCH", str(tmp_path / "scratch"))
    monkeypatch.setenv("EMPTY", "")
    monkeypatch.delenv("UNSET", raising=False)


def test_names_expand_as_in_a_shell(monkeypatch):
    monkeypatch.setenv("HOME", "/home/me")
    monkeypatch.setenv("A", "a$A")
    for text, name in {
        "~/$A/${A}_x.h5": "/home/me/a$A/a$A_x.h5",
        "$$A/5$.h5": "$A/5$.h5",
        "~draft.h5": "~draft.h5",
        "$(date).h5": "$(date).h5",
    }.items():
        assert expanded(text) == expanded(escaped(Path(name))) == Path(name)


@pytest.mark.parametrize("text", ["$UNSET/a.h5", "${UNSET}.h5", "$EMPTY/a.h5", "${}", "~no-one/a"])
def test_what_cannot_be_expanded_is_refused(cli, text):
    code, _, err = cli("check", write_parameters(output=text))
    assert (code, "output: " in err, text in err) == (2, True, True)
    for function in (bipolaron_mc.load, bipolaron_mc.run):
        with pytest.raises(InputError, match=r"is not set|no user's home"):
            function(text)
    with pytest.raises(SystemExit, match="2"):
        cli("plot", "params.yaml", "-o", text)


def test_a_name_that_exists_is_taken_as_written(cli):
    assert cli("check", write_parameters("$UNSET.yaml"))[0] == 0
    Path("again.yaml").write_text(cli("check", "$UNSET.yaml")[1])
    assert read_plan("again.yaml").output == Path("$UNSET.h5")


def test_every_command_expands_its_names(cli):
    Path("scratch").mkdir()
    for seed in (1, 2):
        write_parameters(
            "scratch/p.yaml", seed=seed, sweeps=10, tau=32, output=f"$SCRATCH/{seed}.h5"
        )
        bipolaron_mc.run("$SCRATCH/p.yaml")
    assert cli("merge", "$SCRATCH/1.h5", "$SCRATCH/2.h5", "-o", "$SCRATCH/both.h5")[0] == 0
    assert cli("slurm", "$SCRATCH/p.yaml", "-o", "$SCRATCH/job.sh")[0] == 0
    assert cli("status", "$SCRATCH/p.yaml")[0] == cli("report", "${SCRATCH}/both.h5")[0] == 0
    assert bipolaron_mc.load("$SCRATCH/both.h5").sweeps == 20
    assert [path.name for path in Path().iterdir()] == ["scratch"]
