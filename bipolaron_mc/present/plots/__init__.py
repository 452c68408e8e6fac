"""Figures, drawn without a display."""

from .crystal import crystal_figure
from .drawing import rendered
from .run import run_figure
from .scan import scan_figure

__all__ = ["crystal_figure", "rendered", "run_figure", "scan_figure"]
