"""From bins to estimates with error bars. Pure NumPy and SciPy."""

from .analyse import analyse
from .binning import LogBinning
from .measurements import MAIN, POLARON, ChainData, Ledger, Measurements, models_of
from .result import Estimate, Histogram, Physical, Result

__all__ = [
    "MAIN",
    "POLARON",
    "ChainData",
    "Estimate",
    "Histogram",
    "Ledger",
    "LogBinning",
    "Measurements",
    "Physical",
    "Result",
    "analyse",
    "models_of",
]
