"""The kinds of calculation. A new one is a folder beside `ground_state`, and an entry here."""

from ..model import Model
from .calculation import Calculation, Quantity
from .ground_state.calculation import GROUND_STATE
from .thermal.calculation import THERMAL

CALCULATIONS = [THERMAL, GROUND_STATE]
"""A model gets the first that applies to it."""


def calculation_for(model: Model) -> Calculation:
    return next(kind for kind in CALCULATIONS if kind.applies_to(model))


def calculation_named(name: str) -> Calculation:
    return next(kind for kind in CALCULATIONS if kind.name == name)


def all_quantities() -> dict[str, Quantity]:
    """An estimate that several kinds have must have one dimension in all."""
    return {name: one for kind in reversed(CALCULATIONS) for name, one in kind.quantities.items()}
