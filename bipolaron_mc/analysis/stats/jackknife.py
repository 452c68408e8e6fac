"""The jackknife, for any function of sums over independent groups."""

from collections.abc import Callable

import numpy as np

from ...arrays import Array, Floats


def deviations(
    function: Callable[[Array], Array], sums: Array, sizes: Array
) -> tuple[Floats, Floats]:
    """Returns the function of the total, and for each group its deviation.

    The squares of the deviations add up to the variance. If leaving out a group that has the share
    w of the data changes the function by d, its deviation is d √(1 - w). That holds for groups of
    any size. `function` must accept any leading axes.
    """
    sums, shares = sums[sizes > 0], sizes[sizes > 0] / sizes.sum()
    total = sums.sum(axis=0)
    with np.errstate(all="ignore"):
        value = np.asarray(function(total), dtype=float)
        changes = function(total - sums) - value
    return value, (changes.T * np.sqrt(1 - shares)).T


def jackknife(
    function: Callable[[Array], Array], sums: Array, sizes: Array
) -> tuple[Floats, Floats]:
    """A value and its standard error, which is NaN with fewer than two groups."""
    value, changes = deviations(function, sums, sizes)
    with np.errstate(all="ignore"):
        error = np.sqrt((changes**2).sum(axis=0))
    return value, error if len(changes) > 1 else np.full_like(value, np.nan)
