"""A function of x, written as arithmetic. It is read as a tree, and is never run as code."""

import ast
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ...arrays import Floats

FUNCTIONS: dict[str, Callable[[Floats], Floats]] = {
    "sqrt": np.sqrt,
    "exp": np.exp,
    "log": np.log,
    "tanh": np.tanh,
    "sinh": np.sinh,
    "cosh": np.cosh,
    "abs": np.abs,
}
_OPERATORS: dict[type, Callable[..., Floats]] = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.Pow: np.power,
    ast.UAdd: np.positive,
    ast.USub: np.negative,
}


@dataclass(frozen=True)
class Formula:
    """factor * f(stretch * x), where `text` is f. Units and isotopes change the two numbers."""

    text: str
    factor: float = 1.0
    stretch: float = 1.0

    def __call__(self, x: Floats) -> Floats:
        """It is infinite or NaN where it overflows, or is not defined."""
        tree = ast.parse(self.text.replace("^", "**"), mode="eval").body
        with np.errstate(all="ignore"):
            return self.factor * _evaluate(tree, self.stretch * x)

    def __truediv__(self, unit: float) -> "Formula":
        return replace(self, factor=self.factor / unit)

    def stretched(self, by: float) -> "Formula":
        return replace(self, stretch=self.stretch * by)

    def __str__(self) -> str:
        if self.factor == self.stretch == 1:
            return self.text
        return f"{self.factor:.12g}*({self.text}) at {self.stretch:.12g}*x"


def _evaluate(node: ast.expr, x: Floats) -> Floats:
    match node:
        case ast.Constant(value=float(value) | int(value)):
            return np.full_like(x, value)
        case ast.Name(id="x"):
            return x
        case ast.Name(id="pi"):
            return np.full_like(x, math.pi)
        case ast.UnaryOp(op=op, operand=operand) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(operand, x))
        case ast.BinOp(left=left, op=op, right=right) if type(op) in _OPERATORS:
            return _OPERATORS[type(op)](_evaluate(left, x), _evaluate(right, x))
        case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name in FUNCTIONS:
            return FUNCTIONS[name](_evaluate(argument, x))
    raise ValueError("not arithmetic")
