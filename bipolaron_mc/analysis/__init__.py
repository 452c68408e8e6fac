"""From bins to estimates with error bars. Pure NumPy and SciPy."""

from .calculation import MAIN
from .result import Estimate, Histogram, Physical, Result
from .stats.binning import LogBinning
from .stats.measurements import ChainData, Ledger, Measurements

__all__ = [
    "MAIN",
    "ChainData",
    "Estimate",
    "Histogram",
    "Ledger",
    "LogBinning",
    "Measurements",
    "Physical",
    "Result",
]
