"""Figures, drawn without a display."""

from .crystal import crystal_figure
from .drawing import rendered
from .run import result_figure, run_figure
from .scan import scan_figure
from .search import search_figure, searches_figure

__all__ = [
    "crystal_figure",
    "rendered",
    "result_figure",
    "run_figure",
    "scan_figure",
    "search_figure",
    "searches_figure",
]
