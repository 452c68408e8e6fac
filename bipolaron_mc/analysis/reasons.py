"""Why an estimate is flagged or withheld: a sentence for people, and a cause for the code."""

import math
import re
from enum import Enum, auto
from typing import Self


class Cause(Enum):
    SHORT_RUN = auto()
    """More sweeps will mend it."""
    SETTING = auto()
    """It takes a new run with another setting, such as a longer path."""
    HEAVY = auto()
    """The inverse mass is not resolved from zero."""
    WEAK_BINDING = auto()
    """The binding energy is not resolved from zero."""
    UNBOUND = auto()
    OUT_OF_REACH = auto()
    """The sampler cannot get at the true value for this model, however long it runs."""
    UNDEFINED = auto()
    """The model has no such quantity, which is no cause for a warning."""
    SEARCH = auto()
    """A search has not pinned its answer down."""


class Reason(str):
    """To users it is a plain string."""

    cause: Cause

    def __new__(cls, cause: Cause, text: str) -> Self:
        reason = super().__new__(cls, text)
        reason.cause = cause
        return reason

    def __getnewargs__(self) -> tuple[Cause, str]:  # type: ignore[override]
        """For pickle, by which results pass between ranks."""
        return self.cause, str(self)


def prefixed(words: str, reason: Reason | None) -> Reason | None:
    """The same reason, as it concerns another estimate."""
    return reason and Reason(reason.cause, words + reason)


TOO_EARLY = Reason(Cause.SHORT_RUN, "too few sweeps were measured after the warm-up; run longer")


def longer_path(tau: float) -> str:
    """The remedy, with a length in units of 1/t that `in_unit_of` later converts."""
    return f"set run.tau: {_rounded_up(tau):g}, in a new output"


def in_unit_of(t: float, reason: Reason | None) -> Reason | None:
    """With the path's length as it must be written in a file whose hopping is t."""

    def converted(found: re.Match[str]) -> str:
        return f"{_rounded_up(float(found[0]) / t):g}"

    return reason and Reason(reason.cause, re.sub(r"(?<=run\.tau: )[\d.e+-]+", converted, reason))


def _rounded_up(number: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(number)) - 1)
    return math.ceil(number / unit - 1e-6) * unit


TOO_FEW_SAMPLES = Reason(Cause.SHORT_RUN, "it has too few samples; run longer")
