import math

import pytest

from bipolaron_mc import InputError
from bipolaron_mc.parameters import from_plain, read_plan
from bipolaron_mc.storage.record import differences

UNITS = {"length": "4 Å"}


def read(density, lattice="square", units=UNITS, **more):
    file = {"model": {"lattice": lattice}, "density": density, "units": units, **more}
    return read_plan(file).points[0].parameters


@pytest.mark.parametrize(
    "text",
    [
        *(0.048, "0.048", "4.8e-2", "6/125", "0.048 per site", "0.048/site"),
        *("3e13 cm^-2", "3e13cm-2", "3×10¹³ cm⁻²", "3e13 /cm^2", "3e13/cm²", "3e13 1/cm2"),
        *("3e13 cm^{-2}", "3e13 cm**-2", "3e13 per cm^2", "3e17 m^-2", "0.3 nm^-2", "3e-3 Å^-2"),
    ],
)
def test_a_density_as_people_write_it(text):
    assert read(text).density == pytest.approx(0.048, rel=1e-12)


@pytest.mark.parametrize(
    ("lattice", "text", "per_site"),
    [
        ("chain", "1e6 cm^-1", 0.04),
        ("honeycomb", "1e13 cm^-2", 0.016 * 3 * math.sqrt(3) / 4),
        ("bilayer", "1e13 cm^-2", 0.008),
        ("cubic", "1e20 cm^-3", 0.0064),
        ("fcc", "1e20 cm^-3", 0.0064 / math.sqrt(2)),
    ],
)
def test_the_crystal_gives_the_room_of_a_site(lattice, text, per_site):
    assert read(text, lattice).density == pytest.approx(per_site, rel=1e-12)


@pytest.mark.parametrize(
    ("value", "words"),
    [
        (-0.1, "must be positive"),
        (0, "must be positive"),
        ("-3e13 cm^-2", "must be positive"),
        (2, "2 fill the crystal"),
        (3e13, "a bare number counts electrons per site"),
        (".inf", "fill the crystal"),
        ("1e20 cm^-2", "is 1.6e.05 electrons per site"),
        ("0.05 cm^-2", "below the limit"),
        ("1e20 cm^-3", "in three dimensions, but this crystal has two"),
        ("3e13 cm^2", "no unit of a density"),
        ("5 meV", "no unit of a density"),
        ("5%", "not a number"),
        ([0.1, 0.2], "found a list"),
        (True, "expected a number"),
    ],
)
def test_a_bad_density_is_refused(value, words):
    with pytest.raises(InputError, match=f"density.*{words}"):
        read(value)


def test_what_else_is_refused():
    with pytest.raises(InputError, match="must say what 1 means"):
        read("3e13 cm^-2", units=None)
    with pytest.raises(InputError, match="one run serves every density"):
        read(0.1, scan={"density": [0.1, 0.2]})
    with pytest.raises(InputError, match="belongs at the top level"):
        read_plan({"model": {"density": 0.1}})


def test_it_is_stored_and_changes_no_sampling():
    with_density, without = read("3e13 cm^-2"), read(None)
    assert from_plain(with_density.plain()).density == with_density.density
    assert "density" not in without.plain()
    assert differences(with_density, without) == []
