"""Names for machine code, which change whenever the code would."""

import ast
import contextlib
import hashlib
import sys
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding
import numba
import numpy as np

from .stored import write_whole

_PACKAGE = Path(__file__).parents[1]


def machine_name() -> str:
    """For the processor and the versions, on which all machine code depends."""
    cpu = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    features = numba.core.codegen.get_host_cpu_features()
    settings = (numba.config.CPU_FEATURES, numba.config.BOUNDSCHECK)
    versions = (sys.version, numba.__version__, np.__version__)
    return _digest(repr((cpu, features, settings, versions)).encode())


def kernel_name(dispatcher: Any, signature: tuple[Any, ...], notes: Path) -> str:
    """It covers the kernel's whole subpackage and this one, where its callees are."""
    packages = (dispatcher.__module__.split(".")[1], "jit")
    sources = [sources_name(_PACKAGE / package, notes) for package in packages]
    whole = repr((dispatcher.__module__, sources, signature))
    return f"{dispatcher.__name__}-{_digest(whole.encode())}"


@cache
def sources_name(folder: Path, notes: Path) -> str:
    """For what a folder's sources say, whatever their comments, docstrings, layout and place.

    Parsing them would slow every start, so the answer for each exact text is kept in `notes`.
    """
    paths = sorted(folder.rglob("*.py"))
    texts = {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}
    note = notes / f"sources-{_digest(repr(texts).encode())}"
    with contextlib.suppress(OSError, ValueError):
        if len(name := note.read_text(encoding="ascii")) == len(_digest(b"")):
            return name
    name = _digest(repr({path: _statements(text) for path, text in texts.items()}).encode())
    with contextlib.suppress(OSError):
        write_whole(note, name.encode())
    return name


def _statements(text: bytes) -> str:
    try:
        tree = ast.parse(text)
    except (SyntaxError, ValueError):  # A file that nothing imports, such as an editor's copy.
        return repr(text)
    for node in ast.walk(tree):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef):
            node.body = [statement for statement in node.body if not _is_docstring(statement)]
    return ast.dump(tree)


def _is_docstring(statement: ast.stmt) -> bool:
    return isinstance(statement, ast.Expr) and isinstance(statement.value, ast.Constant)


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]
