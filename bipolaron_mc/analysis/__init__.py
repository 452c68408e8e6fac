"""From bins to estimates with error bars. Pure NumPy and SciPy."""

from .analyse import analyse
from .binning import LogBinning
from .measurements import MAIN, POLARON, ChainData, Ledger, Measurements
from .result import Estimate, Histogram, Result

__all__ = [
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
]
