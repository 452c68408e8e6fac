"""Figures, drawn without a display."""

from .drawing import rendered
from .run import run_figure
from .scan import scan_figure

__all__ = ["rendered", "run_figure", "scan_figure"]
