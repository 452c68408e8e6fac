"""Energies that are written as multiples of the hopping, such as `8t` or `t/2`."""

import math
import re
from collections.abc import Collection
from typing import Any

from .notation import DASHES
from .values import parse_number

_T = r"(?<![A-Za-z])t(?![A-Za-z])"
_AFTER_FACTOR = rf"(?<=[^-+*/(^×·\s{DASHES}])\s*(?={_T})"


def multiple_of_t(value: Any) -> float | None:
    """None for a value that has no t in it."""
    if not isinstance(value, str) or not re.search(_T, value):
        return None
    product = re.sub(_AFTER_FACTOR, "*", value)
    try:
        once, tenfold = (parse_number(re.sub(_T, f"({t})", product)) for t in (1, 10))
    except ValueError:
        once = tenfold = math.nan
    if not math.isclose(tenfold, 10 * once):
        raise ValueError(f"'{value[:40]}' is not a multiple of t such as 8t, 0.5*t or t/2")
    return once


def reference_hopping(hoppings: Collection[float]) -> float:
    """The t that `8t` refers to.

    With several hoppings a user may mean the largest, or 1. So the two must be equal.
    """
    if min(hoppings, default=0) < 0:
        raise ValueError("is a multiple of t, but t is negative; write a plain number")
    largest = max(hoppings, default=1.0)
    if len(set(hoppings) - {0}) > 1 and largest != 1:
        raise ValueError("is a multiple of t, but t has several values; write a plain number")
    return largest
