"""File names as a shell reads them, wherever a user gives one."""

import os
import re
from pathlib import Path

from .errors import InputError

_VARIABLE = re.compile(r"\$(?:\$|\{(?P<braced>[^}]*)\}?|(?P<bare>[A-Za-z_]\w*))", re.ASCII)


def expanded(name: str | os.PathLike[str]) -> Path:
    """With `~`, `$NAME` and `${NAME}` filled in, and `$$` for a dollar sign.

    A name that exists as it is written stays, for a shell may have expanded it already.
    """
    text = os.fspath(name)
    if os.path.lexists(text):
        return Path(text)

    def value(found: re.Match[str]) -> str:
        if found[0] == "$$":
            return "$"
        if content := os.environ.get(found["bare"] or found["braced"]):
            return content
        raise InputError(
            f"the variable {found[0]} in '{text}' is not set, or is empty. "
            "Export it, or write $$ for a dollar sign."
        )

    filled = os.path.expanduser(_VARIABLE.sub(value, text))  # noqa: PTH111 (pathlib's raises)
    if filled.startswith("~") and "/" in filled:
        raise InputError(f"{filled.partition('/')[0]} in '{text}' is no user's home folder.")
    return Path(filled)


def escaped(path: Path) -> str:
    """The text that expands to this path."""
    if os.path.lexists(path):
        return str(path)
    return "./" * str(path).startswith("~") + str(path).replace("$", "$$")
