"""From bins to estimates with error bars. Pure NumPy and SciPy."""

from .ground_state.reading import analyse
from .result import Estimate, Histogram, Physical, Result
from .stats.binning import LogBinning
from .stats.measurements import MAIN, POLARON, ChainData, Ledger, Measurements, models_of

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
