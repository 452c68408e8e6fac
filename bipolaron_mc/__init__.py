"""Quantum Monte Carlo for lattice polarons and bipolarons.

The names in `__all__` are the public interface. Every submodule is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

from ._version import __version__
from .errors import BipolaronError, InputError
from .errors import refuse_windows as _refuse_windows

if TYPE_CHECKING:
    from .api import Estimate, Histogram, Result, Scan, Search, load, run, spectrum

__all__ = [
    "BipolaronError",
    "Estimate",
    "Histogram",
    "InputError",
    "Result",
    "Scan",
    "Search",
    "__version__",
    "load",
    "run",
    "spectrum",
]


def __getattr__(name: str) -> Any:
    """Import late, so that the command line can catch signals before NumPy has loaded."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    _refuse_windows()
    return getattr(importlib.import_module(".api", __name__), name)


def __dir__() -> list[str]:
    return __all__
