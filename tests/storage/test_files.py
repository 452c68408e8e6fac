import json
import os
import resource
import shutil
from pathlib import Path

import h5py
import numpy as np
import pytest

import bipolaron_mc
from bipolaron_mc import BipolaronError, InputError
from bipolaron_mc.parameters import from_plain
from bipolaron_mc.parameters.leaves import changes
from bipolaron_mc.storage import Output, merge, read_record, write_atomically
from bipolaron_mc.storage.layout import encode
from tests.helpers import DATA, PAIR, PROGRAM, call, contents, slow, stored, write_parameters


def run(output="a.h5", model=PAIR, **settings):
    return bipolaron_mc.run(
        {"model": model, "run": {"seed": 1, "sweeps": 100, "tau": 32} | settings, "output": output}
    )


@pytest.mark.parametrize(
    "settings",
    [
        {"measure": ["phonons", "correlators"]},
        slow({"model": PAIR | {"phonons": {"g": 1, "omega": 3, "hopping": 0.4}}}),
        slow({"sampler": "fock", "tau": 4}),
        slow({"sampler": "diagrammatic", "tau": 4}),
    ],
    ids=["summed", "dispersive", "fock", "diagrammatic"],
)
def test_a_run_in_pieces_equals_one_unbroken(settings):
    run("whole.h5", chains=2, sweeps=300, **settings)
    for sweeps in (1, 101, 300):
        result = run("pieces.h5", chains=2, sweeps=sweeps, **settings)
    assert result.sweeps == 600
    assert contents("pieces.h5") == contents("whole.h5")


def test_plain_h5py_and_load_see_what_run_returned():
    result = run()
    assert bipolaron_mc.load("a.h5").to_dict() == result.to_dict()
    with h5py.File("a.h5") as file:
        assert file["estimates/energy"].attrs["value"] == result.estimates["energy"].value
        assert json.loads(file.attrs["parameters"])["run"]["seed"] == 1
        assert json.loads(file["provenance"][0])["version"] == bipolaron_mc.__version__
        green = file["histograms/green"]
        assert green["value"][()] @ green["multiplicity"][()] == pytest.approx(1)
        assert np.array_equal(green["error"], result.histograms["green"].error)


def test_a_drawn_seed_is_stored_and_repeats_the_run():
    seed = run(seed=None).parameters["run"]["seed"]
    assert run(seed=None, sweeps=120).parameters["run"]["seed"] == seed
    run("b.h5", seed=seed, sweeps=120)
    assert contents("a.h5") == contents("b.h5")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model": PAIR | {"U": -2}}, "model.U is -3.0, not -2.0"),
        ({"seed": 2}, "run.seed is 1, not 2"),
        ({"sampler": "fock"}, "run.sampler is summed, not fock"),
        ({"tau": 64}, "run.tau is 32.0, not 64.0"),
        ({"chains": 1}, "would lose some"),
    ],
)
def test_a_different_run_is_refused_and_nothing_is_touched(change, message):
    run(chains=2)
    before = Path("a.h5").read_bytes()
    with pytest.raises(InputError, match=message):
        run(**{"chains": 2} | change)
    assert Path("a.h5").read_bytes() == before


def test_a_damaged_checkpoint_falls_back_loudly_and_is_kept(caplog):
    run("whole.h5", sweeps=150)
    run()
    damaged = Path("a.h5").read_bytes()[:50_000]
    Path("a.h5").write_bytes(damaged)
    run(sweeps=150)
    assert "Falling back to the previous checkpoint" in caplog.text
    assert Path("a.h5.damaged").read_bytes() == damaged
    assert contents("a.h5") == contents("whole.h5")


def test_no_flipped_byte_changes_a_result_unnoticed():
    expected, sound, noticed = run().to_dict(), Path("a.h5").read_bytes(), 0
    for place in np.random.default_rng(1).integers(len(sound), size=60):
        Path("b.h5").write_bytes(sound[:place] + bytes([sound[place] ^ 16]) + sound[place + 1 :])
        try:
            assert bipolaron_mc.load("b.h5").to_dict() == expected
        except InputError:
            noticed += 1
    assert noticed > 30


def test_other_peoples_files_are_left_alone():
    Path("notes.h5").write_text("my notes")
    with pytest.raises(InputError, match="no sound checkpoint"):
        run("notes.h5")
    assert Path("notes.h5").read_text() == "my notes"
    h5py.File("other.h5", "w").close()
    with pytest.raises(InputError, match="not a result file of bipolaron_mc"):
        run("other.h5")


def test_a_newer_format_is_refused():
    run()
    with h5py.File("a.h5", "r+") as file:
        file.attrs["format_version"] = 99
    with pytest.raises(InputError, match="version 99"):
        run()


def test_a_full_disk_keeps_the_last_checkpoint():
    run("params.h5")
    before = Path("params.h5").read_bytes()
    write_parameters(sweeps=200, tau=32)
    limit = (len(before) // 2,) * 2
    code, _, err = call(
        *PROGRAM,
        "params.yaml",
        env={"MPI4PY_LIBMPI": "none"},  # MPI could not make its own files either.
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, limit),
    )
    assert code == 1
    assert "The last checkpoint is intact" in err
    assert "Traceback" not in err
    assert Path("params.h5").read_bytes() == before
    assert not list(Path().glob("*.partial"))


def test_a_second_job_is_turned_away():
    with Output.claim(Path("a.h5")), pytest.raises(BipolaronError, match="Another job is running"):
        run()


def test_without_locks_a_rival_is_noticed_and_neither_loses_work():
    run(sweeps=20)
    slow = Output(Path("a.h5"))
    record = slow.load()
    run(sweeps=40)
    with pytest.raises(BipolaronError, match="Another job has written"):
        slow.save(record, record.result())
    assert (stored("a.h5"), stored("a.h5.rescued")) == (40, 20)


@pytest.mark.slow
@pytest.mark.parametrize("fixture", sorted(DATA.glob("format*.h5")), ids=lambda path: path.stem)
def test_released_files_open_and_resume(fixture):
    shutil.copy(fixture, "old.h5")
    record, result = read_record(Path("old.h5")), bipolaron_mc.load("old.h5")
    with h5py.File(fixture) as file:
        energy = file["estimates/energy"].attrs
        assert result.estimates["energy"].value == pytest.approx(
            energy["value"], abs=energy["error"]
        )
        assert set(file["histograms"]) <= set(result.histograms)
    plain = record.parameters.plain()
    plain["run"]["sweeps"] += 10
    assert bipolaron_mc.run(plain | {"output": "old.h5"}).sweeps == result.sweeps + 10
    before, after = (r.systems["main"].counts for r in (record, read_record(Path("old.h5"))))
    assert all(after[name].sum() >= before[name].sum() for name in before)
    # Each basin has counts of its own, and a finite temperature counts only its moves.
    counted = [name for name in before if name.endswith("green")] or ["moves"]
    assert sum(after[name].sum() - before[name].sum() for name in counted) > 0


def test_a_run_keeps_the_sampler_that_an_earlier_release_chose():
    record = read_record(DATA / "format2-two-modes.h5")
    assert record.result().sampler == "fock"
    assert from_plain(record.parameters.plain()).sampler == "summed"


def test_merging_pools_independent_runs_only(cli):
    # On so short a path both take the widest margins, so their sweeps weigh the same.
    first, second = (run(f"{seed}.h5", sweeps=400, tau=20, seed=seed) for seed in (1, 2))
    assert cli("merge", "1.h5", "2.h5", "-o", "both.h5")[0] == 0
    both = bipolaron_mc.load("both.h5")
    assert (both.chains, both.sweeps) == (2, 800)
    means = [result.estimates["double_occupancy"].value for result in (first, second, both)]
    assert means[2] == pytest.approx((means[0] + means[1]) / 2)

    run("other.h5", model=PAIR | {"U": -4}, seed=3)
    for sources, target, message in [
        (("both.h5", "2.h5"), "c.h5", "share random streams"),
        (("1.h5", "other.h5"), "c.h5", "model.U is -4.0, not -3.0"),
        (("1.h5", "2.h5"), "other.h5", "overwrites nothing"),
    ]:
        code, _, err = cli("merge", *sources, "-o", target)
        assert (code, message in err) == (2, True)
    assert not Path("c.h5").exists()


@pytest.mark.slow
def test_a_version_1_file_can_be_pooled_with_a_new_run():
    old = read_record(DATA / "format1-summed.h5").parameters.plain()
    old["run"]["seed"] += 1
    new = bipolaron_mc.run(old | {"output": "new.h5"})
    pooled = merge([DATA / "format1-summed.h5", Path("new.h5")], Path("both.h5"))
    assert bipolaron_mc.load("both.h5").sweeps == pooled.sweeps == 2 * new.sweeps
    old, new, both = (
        read_record(path).systems["main"].counts["green"].sum(axis=0)
        for path in (DATA / "format1-summed.h5", Path("new.h5"), Path("both.h5"))
    )
    assert np.array_equal(old + new, both)


@pytest.mark.parametrize("fixture", sorted(DATA.glob("format*.h5")), ids=lambda path: path.stem)
def test_released_histograms_come_through_a_new_file_whole(fixture):
    record = read_record(fixture)
    with Output.claim(Path("new.h5")) as output:
        output.save(record, record.result())
    histograms = bipolaron_mc.load("new.h5").histograms
    with h5py.File(fixture) as file:
        for name, group in file["histograms"].items():
            if name in ("green", "radial_profile", "phonon_distribution", "phonon_cloud"):
                np.testing.assert_allclose(histograms[name].value, group["value"], rtol=1e-9)
                np.testing.assert_allclose(histograms[name].error, group["error"], rtol=1e-9)


def test_a_link_leads_to_the_file_and_its_backup(cli):
    Path("view").mkdir()
    (link := Path("view/link.h5")).symlink_to("../runs/a.h5")
    run(link, sweeps=20)
    run(link, sweeps=40)
    assert (link.is_symlink(), stored("runs/a.h5"), list(Path("view").iterdir())) == (
        True,
        40,
        [link],
    )
    Path("runs/a.h5").write_bytes(link.read_bytes()[:1000])
    assert bipolaron_mc.load(link).sweeps == bipolaron_mc.load("view")[0].sweeps == 20
    assert "stopped" in cli("status", link)[1]


def test_rewritten_files_keep_their_permissions_and_links():
    run(sweeps=20)
    Path("a.h5").chmod(0o660)
    group = 1 if os.geteuid() == 0 else os.getgroups()[-1]
    os.chown("a.h5", -1, group)
    run(sweeps=40)
    for status in (Path("a.h5").stat(), Path("a.h5.previous").stat()):
        assert (status.st_mode & 0o777, status.st_gid) == (0o660, group)

    Path("plot.png").touch(mode=0o600)
    Path("link.png").symlink_to("plot.png")
    write_atomically(Path("link.png"), b"new")
    assert (Path("plot.png").read_bytes(), Path("plot.png").stat().st_mode & 0o777) == (
        b"new",
        0o600,
    )


def test_a_files_bytes_hold_no_view_of_their_buffer():
    """From Python 3.13 on, a view that outlives a failed save raises BufferError."""
    record = read_record(DATA / "format2-summed.h5")
    assert type(encode(record, record.result())) is bytes


def test_parameters_of_different_shapes_are_compared():
    old = {"t": 1.0, "g": {"x": 1.0}, "V": [1.0], "lattice": {"sites": [[0, 0]]}}
    new = {"t": {"x": 1.0}, "g": {"x": 1 + 1e-13, "y": 2.0}, "V": 1.0, "site_energy": 3.0}
    assert list(changes(old, new)) == [
        "t is 1.0, not {'x': 1.0}",
        "g.y is absent, not 2.0",
        "V is [1.0], not 1.0",
        "lattice is {'sites': [[0, 0]]}, not absent",
        "site_energy is absent, not 3.0",
    ]
