import contextlib
import math
import sys
import unicodedata

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bipolaron_mc.parameters.values import parse_duration, parse_integer, parse_number


@pytest.mark.parametrize(
    ("text", "number"),
    [
        ("1e6", 1e6),
        ("1E-3", 1e-3),
        ("1d-3", 1e-3),
        ("010", 10),
        (".5", 0.5),
        ("5.", 5),
        ("1_000", 1000),
        ("1/16", 0.0625),
        ("1/SQRT(2)", 1 / math.sqrt(2)),
        ("2^-1", 0.5),
        ("10³", 1000),
        ("\u22124", -4),
        (".inf", math.inf),
        ("+.Inf", math.inf),
        ("2 * (pi + 1)", 2 * (math.pi + 1)),
        ("10⁶", 1e6),
        ("10⁻⁴", 1e-4),
        ("5×10⁻⁴", 5e-4),
        ("5·10⁻⁴", 5e-4),
        ("5 x 10^{-4}", 5e-4),
        ("1½", 1.5),
        ("-2 ¾", -2.75),
        ("√3/2", math.sqrt(3) / 2),
        ("½√3", math.sqrt(3) / 2),
        ("1/√(1+1)", 1 / math.sqrt(2)),
        ("2π", 2 * math.pi),
        ("\uff11\uff12", 12),
        ("\u0663", 3),
        ("1-0.25", 0.75),
        ("10 - 4", 6),
        ("2*(1 -0.25)", 1.5),
    ],
)
def test_numbers_as_people_type_them(text, number):
    assert parse_number(text) == number


@pytest.mark.parametrize(
    "text",
    [
        "",
        "no",
        ".nan",
        "0,5",
        "0x10",
        "1j",
        "1/0",
        "sqrt(-1)",
        "9**9**9",
        "8 eV",
        "__import__('os')",
        True,
        *("10₂", "①", "1.5½", "1 1/2", "1¹\u2044₂", "11\u20442", "1e⁻³", "2⁰·⁵", "10ᵉ3"),
        *("0·5", "1\uff0c5", "5×10-4", "10\u22124", "1/2π", "1/2√3", "√3π"),
        *("2\u20134", "0--8", "0..8", "0:8", "0.5 -0.5", "(1 -2)", "1 -(2)", "8+-0.1", "8±1"),
    ],
)
def test_anything_else_is_refused(text):
    with pytest.raises(ValueError, match=r"number|comma"):
        parse_number(text)


@given(st.floats(allow_nan=False))
def test_every_float_survives_its_own_spelling(number):
    assert parse_number(repr(number)) == number


def test_a_point_that_may_separate_thousands_is_refused_in_a_count():
    assert (parse_integer("100.0"), parse_number("100.000")) == (100, 100)
    with pytest.raises(ValueError, match="may separate thousands"):
        parse_integer("100.000")


@given(st.integers(-30, 30))
def test_every_raised_exponent(power):
    raised = str(power).translate(str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"))
    assert parse_number(f"3×10{raised}") == pytest.approx(3 * 10.0**power, rel=1e-14, abs=0)


def test_no_numeral_of_unicode_is_misread():
    """After a 1, a digit makes tens, a fraction adds, and a power leaves 1."""
    read = 0
    for numeral in filter(str.isnumeric, map(chr, range(sys.maxunicode + 1))):
        with contextlib.suppress(ValueError):
            number, size = parse_number(f"1{numeral}"), unicodedata.numeric(numeral)
            meant = 10 + size if numeral.isdecimal() else 1 + size if size < 1 else 1
            assert number == pytest.approx(meant), numeral
            read += 1
    assert read > 600


@given(st.text("0123456789.+-*/()^e, sqrtinf_:hm⁻⁴½√π×", max_size=30) | st.text(max_size=10))
def test_no_text_raises_anything_but_a_reason(text):
    for parse in (parse_number, parse_integer, parse_duration):
        with contextlib.suppress(ValueError):
            assert not math.isnan(parse(text))


def test_a_long_seed_keeps_its_digits():
    assert parse_integer("12345678901234567891") == 12345678901234567891


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("90", 90),
        (2.5, 2.5),
        ("10m", 600),
        ("1.5 H", 5400),
        ("1h30m", 5400),
        ("30:00", 1800),
        ("02:00:00", 7200),
        ("12:00:00", 43200),
        ("2-12:00:00", 216000),
        ("1-01:30", 91800),
        ("1-00", 86400),
        ("0-36", 129600),
    ],
)
def test_durations(text, seconds):
    assert parse_duration(text) == seconds


@pytest.mark.parametrize("text", ["0", "-5m", "5 fortnights", "1:75", "inf"])
def test_bad_durations(text):
    with pytest.raises(ValueError, match="duration"):
        parse_duration(text)
