"""From a parameter file, as people type and save it, to validated and frozen objects."""

from .resolved import Parameters, Precision, RunSettings
from .scan import Plan, Point, label, read_plan
from .schema import Source, from_plain
from .values import parse_duration

__all__ = [
    "Parameters",
    "Plan",
    "Point",
    "Precision",
    "RunSettings",
    "Source",
    "from_plain",
    "label",
    "parse_duration",
    "read_plan",
]
