"""Formulas in x are read as meant or refused, and are never run as code."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bipolaron_mc.parameters.formulas import parse_formula

X = 0.7


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("0.02*x^4", 0.02 * X**4),
        ("0.02x⁴", 0.02 * X**4),
        ("2e-2 X**4", 0.02 * X**4),
        ("2×10⁻² * x^{4}", 0.02 * X**4),
        ("−x²", -(X**2)),
        ("x -0.1*x^2", X - 0.1 * X**2),
        ("2(3x + 1)", 2 * (3 * X + 1)),
        ("½x^2 + 1d-1x", X**2 / 2 + X / 10),
        ("2exp(-x/2)", 2 * math.exp(-X / 2)),
        ("tanh(x)/x", math.tanh(X) / X),
        ("log(cosh(x)) + abs(sinh(-x))", math.log(math.cosh(X)) + math.sinh(X)),
        ("sqrt(1 + x^2)/√2 + 010*pi", math.sqrt((1 + X**2) / 2) + 10 * math.pi),
        ("2^-x + 100.05", 2**-X + 100.05),
        (3, 3),
    ],
)
def test_formulas_as_people_write_them(text, value):
    formula = parse_formula(text)
    assert formula(np.array([X])) == pytest.approx([value], rel=1e-14)
    assert parse_formula(str(formula)) == formula


def test_spelling_makes_no_difference():
    assert parse_formula("2e-2x⁴") == parse_formula("0.020 * (x ** 4)")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("sin(x)", "'sin' is unknown"),
        ("e^x", r"exp\(x\)"),
        ("g*x", "as a number"),
        ("x2", "'x2' is unknown"),
        ("0,02*x^4", "comma"),
        ("1/2x", "in each product"),
        ("x^2x", "in each product"),
        ("1/(2)x", "in each product"),
        ("x(1 - x)", "in each product"),
        ("tanh x", "brackets"),
        ("tanh", "brackets"),
        ("tanh(x", "brackets"),
        ("", "not a formula"),
        ("|x|", "abs"),
        ("x//2", "not a formula"),
        ("log(x)", "not a finite number"),
        ("9^9^9^9", "not a finite number"),
        ("1e999*x", "not a finite number"),
        ("open('a')", "'open' is unknown"),
        ("x.real", "'real' is unknown"),
        ("+".join("x" * 900), "too long"),
        ("x" * 10_000, "too long"),
        (["x"], "as text"),
        (True, "as text"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_bad_formulas_are_refused_with_the_cause(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_formula(text)


PIECES = [*"xxx29.e()()+-*/^²√,_[ ", "0.5", "1e3", "**", "exp(", "tanh(", "log(", "abs", "pi"]


@settings(max_examples=400, derandomize=True, deadline=None)
@given(st.text(max_size=20) | st.lists(st.sampled_from(PIECES), max_size=12).map("".join))
def test_any_text_is_a_formula_or_gets_a_message(text):
    try:
        formula = parse_formula(text)
    except ValueError as error:
        assert "\n" not in str(error)  # noqa: PT017
    else:
        assert parse_formula(str(formula)) == formula


def _joined(parts):
    (left, one), operator, (right, other) = parts
    value = {"+": one + other, "-": one - other, "*": one * other}[operator]
    return f"({left}) {operator} ({right})", value


TREES = st.recursive(
    st.just(("x", X)) | st.floats(-9, 9).map(lambda number: (repr(number), number)),
    lambda inner: (
        st.tuples(inner, st.sampled_from("+-*"), inner).map(_joined)
        | inner.map(lambda one: (f"tanh({one[0]})", math.tanh(one[1])))
    ),
    max_leaves=8,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TREES)
def test_random_formulas_have_their_values(tree):
    assert parse_formula(tree[0])(np.array([X])) == pytest.approx([tree[1]], abs=1e-7)
