"""From bins to estimates with error bars. Pure NumPy and SciPy."""

from .analyse import analyse
from .binning import LogBinning
from .measurements import (
    COUNT_GROUPS,
    MAIN,
    POLARON,
    ChainData,
    Ledger,
    Measurements,
    count_group,
)
from .result import Estimate, Histogram, Result

__all__ = [
    "COUNT_GROUPS",
    "MAIN",
    "POLARON",
    "ChainData",
    "Estimate",
    "Histogram",
    "Ledger",
    "LogBinning",
    "Measurements",
    "Result",
    "analyse",
    "count_group",
]
