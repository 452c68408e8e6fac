"""Which edits make the cache compile a kernel again, and what a changed numba does to it."""

import shutil
import sys
from pathlib import Path

import pytest

from bipolaron_mc.jit.fingerprint import sources_name
from tests.helpers import ROOT, call

SOURCE = '''"""A module."""
LIMIT = 2
"""A constant."""
def clip(x):
    """A function."""
    return min(x, LIMIT) if x else "none"
'''
KERNEL = """
from ..jit.compilation import inline, kernel

@inline
def factor():
    return 2

@kernel
def scaled(x):
    return factor() * x
"""


def name_of(folder, text):
    Path(folder).mkdir()
    Path(folder, "module.py").write_text(text)
    return sources_name(Path(folder).absolute(), Path.cwd())


@pytest.mark.parametrize(
    ("old", "new", "is_the_same"),
    [
        ("A module", "Other words", True),
        ("A constant", "Other words", True),
        ('    """A function."""\n', "", True),
        ("def clip(x):", "\n\n# Why.\ndef clip(\n    x,\n):", True),
        ("= 2", "= 2.0", False),
        ("min", "max", False),
        ("none", "nothing", False),
    ],
)
def test_only_statements_count(old, new, is_the_same):
    assert (name_of("one", SOURCE) == name_of("two", SOURCE.replace(old, new))) is is_the_same


def use_kernel(checkout, text=KERNEL, before=""):
    """In a copy of the plumbing with one small kernel. Gives its result and the warnings."""
    package = Path(checkout, "bipolaron_mc")
    shutil.copytree(ROOT / "bipolaron_mc", package, ignore=shutil.ignore_patterns("samplers"))
    (package / "__init__.py").write_text("")
    (package / "samplers").mkdir()
    (package / "samplers" / "toy.py").write_text(text)
    script = f"""{before}
from bipolaron_mc.jit.cache import compiled
from bipolaron_mc.samplers.toy import scaled
print(compiled(scaled, 1)(21))
"""
    env = {"BIPOLARON_MC_CACHE": str(Path("cache").absolute())}
    code, out, err = call(sys.executable, "-c", script, cwd=checkout, env=env)
    assert code == 0, err
    return int(out), err.splitlines()


@pytest.mark.slow
def test_another_checkout_shares_the_code_until_a_callee_changes():
    assert use_kernel("first") == (42, [])
    (kernel,) = Path("cache").rglob("*.kernel")
    written = kernel.stat().st_mtime_ns
    assert use_kernel("second", f'"""Words."""\n\n# More words.\n{KERNEL}') == (42, [])
    assert [path.stat().st_mtime_ns for path in Path("cache").rglob("*.kernel")] == [written]
    assert use_kernel("third", KERNEL.replace("2", "3")) == (63, [])

    changed = "from numba.core.compiler import CompileResult as C; del C._rebuild"
    result, (warning,) = use_kernel("fourth", before=changed)
    assert result == 42
    assert "_rebuild" in warning
