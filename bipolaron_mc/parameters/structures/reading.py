"""ASE's `Atoms` from a file, whichever editor saved it. A bad one raises ValueError."""

import contextlib
import io
import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ..text import as_text

LARGEST_FILE = 1 << 28
_LARGEST_EDITED_FILE = 1 << 22
"""A longer one is a program's output, and is read as it is."""
_USUAL_FORMATS = ("vasp", "cif", "espresso-in", "extxyz")
"""These are tried too, since a file's name may tell no format, or the wrong one."""
_POSCAR = re.compile(
    rb"(.*\n){5,6}(?P<counts>[ \t\d]+)([!#].*)?\n([ \t]*[A-Za-z].*\n){1,2}"
    rb"(?P<rows>([ \t]*(\S+[ \t]+){2}\S.*\n?)*)"
)
_FORTRAN_EXPONENT = re.compile(r"(?<=\d)[dD](?=[+-]\d)")


class UnavailableError(ValueError):
    """The file may be sound, but it is not here, or ASE is not."""


def is_atoms(value: Any) -> bool:
    return hasattr(value, "get_chemical_symbols") and hasattr(value, "cell")


def read_atoms(path: Path, form: str | None) -> Any:
    """`form` is ASE's name of the format, where the file's name and content do not tell it."""
    try:
        if not path.exists():
            raise UnavailableError(f"there is no file {path}")
        if not path.is_file():
            raise ValueError(f"{path} is no regular file")
        if path.stat().st_size > LARGEST_FILE:
            raise ValueError(f"{path} is over the limit of {LARGEST_FILE >> 20} MiB")
        with _as_plain_text(path) as plain:
            return _read(plain, form, str(path))
    except OSError as error:
        raise ValueError(f"cannot read {path}: {error.strerror}") from None


@contextlib.contextmanager
def _as_plain_text(path: Path) -> Iterator[Path]:
    """ASE stumbles over byte order marks, code pages and the like, so it gets a clean copy."""
    with path.open("rb") as file:
        content = file.read(_LARGEST_EDITED_FILE + 1)
    text = _FORTRAN_EXPONENT.sub("e", as_text(content).replace("\N{MINUS SIGN}", "-"))
    if not text.strip():
        raise ValueError(f"{path} is empty")
    cleaned = text.encode("ascii", "replace")
    is_binary = re.search("[\0-\b]", text) is not None
    if len(content) > _LARGEST_EDITED_FILE or is_binary or cleaned == content:
        yield path.absolute()
        return
    with tempfile.TemporaryDirectory() as folder:
        (copy := Path(folder, path.name)).write_bytes(cleaned)
        yield copy


def _read(path: Path, form: str | None, name: str) -> Any:
    try:
        from ase.io import formats
    except ImportError:
        raise UnavailableError(
            "structure files need ASE, from the structures extra: pip install ase"
        ) from None
    if form and form not in formats.ioformats:
        raise ValueError(f"ASE knows no format '{form[:40]}'; `ase info --formats` lists them")
    told = form
    with contextlib.suppress(Exception):
        told = form or formats.get_ioformat(formats.filetype(str(path))).name
    problems = {}
    for one in [form] if form else dict.fromkeys(filter(None, (told, *_USUAL_FORMATS))):
        try:
            found = _structures_in(path, one)
        except Exception as error:  # Each of ASE's readers fails in its own way.
            problems[one] = " ".join(str(error).split())[:120] or "it is cut short, or disordered"
            continue
        if len(found) > 1:
            raise ValueError(f"{name} holds {len(found)} structures; keep only the one you mean")
        if found and len(found[0]):
            return found[0]
        problems[one] = "it has no atoms"
    if told:
        raise ValueError(f"cannot read {name} as {told}: {problems[told]}")
    raise ValueError(f"{name} is no structure file that ASE recognises; lattice.format can name it")


def _check_counts(poscar: Path) -> None:
    """ASE reads as many positions as the header counts, and would drop the rest silently."""
    with poscar.open("rb") as file:
        header = _POSCAR.match(file.read(_LARGEST_EDITED_FILE))
    if header:
        counted, listed = sum(map(int, header["counts"].split())), len(header["rows"].splitlines())
        if counted != listed:
            raise ValueError(f"its header counts {counted} atoms, but {listed} positions follow")


def _structures_in(path: Path, form: str) -> list[Any]:
    """A CIF may hold unrelated ones. In other files they are steps, of which the last counts."""
    import ase.io

    if form == "vasp":
        _check_counts(path)
    with (
        warnings.catch_warnings(action="ignore"),
        contextlib.redirect_stdout(io.StringIO()),
        contextlib.redirect_stderr(io.StringIO()),
    ):
        found = ase.io.read(
            str(path),
            ":" if form == "cif" else -1,
            form,
            parallel=False,
            do_not_split_by_at_sign=True,
        )
    return found if isinstance(found, list) else [found]
