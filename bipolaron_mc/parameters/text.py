"""Read a parameter file's text, whichever editor saved it."""

import codecs
import re
from pathlib import Path

from ..errors import InputError

LARGEST_FILE = 1 << 20

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
UNREADABLE = "\ufffd"
"""Stands for each letter of an unknown code page: harmless in a comment, refused in a value."""
_TYPOGRAPHY = str.maketrans(
    {
        **dict.fromkeys("\u00a0\u2009\u202f\u3000", " "),
        **dict.fromkeys("\u2018\u2019", "'"),
        **dict.fromkeys("\u201c\u201d\u201e", '"'),
        **dict.fromkeys("\ufeff\u200b\x1a"),
    }
)


def read_text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise InputError(f"Cannot read the parameter file {path}: {error.strerror}.") from None
    if content.startswith(b"\x89HDF"):
        raise InputError(f"{path} is a result file, not a parameter file. Use: report {path}")
    if len(content) > LARGEST_FILE:
        raise InputError(f"{path} is over the limit of 1 MiB for a parameter file.")
    return as_text(content).expandtabs(8)


def as_text(content: bytes) -> str:
    return re.sub(r"\r+\n?", _one_line_end, _decode(content)).translate(_TYPOGRAPHY)


def _one_line_end(ending: re.Match[str]) -> str:
    return "\n" if ending[0].endswith("\n") else "\n" * len(ending[0])


def _decode(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    return content.decode(encoding, errors="replace")
