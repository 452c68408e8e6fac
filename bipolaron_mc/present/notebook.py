"""Progress in a notebook: one output, which is updated in place and cleared at the end."""

import html
import sys
from typing import Any

from ..results.goals import Progress
from .progress import summary


def _shell() -> Any:
    """IPython's, if this runs in it. Nothing is imported for those who do not use it."""
    return getattr(sys.modules.get("IPython"), "get_ipython", lambda: None)()


def is_notebook() -> bool:
    return hasattr(_shell(), "kernel")


def is_interactive() -> bool:
    return _shell() is not None or hasattr(sys, "ps1")


class Cell:
    def __init__(self) -> None:
        self._heading = ""
        self._output = sys.modules["IPython.display"].display(
            self._content(0, "compiling"), raw=True, display_id=True
        )

    def name_point(self, text: str) -> None:
        self._heading = f"{text}: "

    def show(self, progress: Progress) -> float:
        self._output.update(self._content(progress.share, summary(progress)), raw=True)
        return 1.0

    def close(self) -> None:
        self._output.update({"text/plain": "", "text/html": ""}, raw=True)

    def _content(self, share: float, text: str) -> dict[str, str]:
        text = self._heading + text
        bar = f'<progress value="{share:.3f}"></progress>'
        return {"text/plain": text, "text/html": f"{bar} {html.escape(text)}"}
