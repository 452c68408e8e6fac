"""From a parameter file, as people type and save it, to validated and frozen objects."""

from .plans.plan import Plan, Point, read_plan
from .plans.scan import label
from .resolved import Parameters, Precision, RunSettings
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
