"""The two decorators that make a function a kernel."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from .pipeline import KernelCompiler

Function = TypeVar("Function", bound=Callable[..., Any])


# Kernels never allocate, so they run without numba's reference counting, which would otherwise
# cost more than a move. The maths flags leave infinities and NaN their meaning.
_OPTIONS = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz"},
    "pipeline_class": KernelCompiler,
}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls."""
    return cast(Function, numba.njit(**_OPTIONS)(function))


def inline(function: Function) -> Function:
    """Compile a function that only kernels call, and that melts into them."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Function, numba.njit(**_OPTIONS, **options)(function))
