"""One kernel's machine code as one file.

numba's own cache is tied to the path, the date and the line of a function's source, so this module
calls the private parts of numba that lie beneath it.
"""

import pickle
import uuid
from pathlib import Path
from typing import Any


def save(path: Path, result: Any, warning: str | None) -> None:
    """The warning is the compiler's, and is given to everyone who loads the code."""
    from numba.core.serialize import dumps

    if result.library.has_dynamic_globals:
        raise ValueError("the kernel holds an address of this process")
    write_whole(path, dumps((result._reduce(), warning)))


def load(path: Path, dispatcher: Any) -> str | None:
    """Give the code to its function, and return the warning that was saved with it."""
    from numba.core.compiler import CompileResult
    from numba.core.compiler_lock import global_compiler_lock

    parts, warning = pickle.loads(path.read_bytes())
    context = dispatcher.targetctx
    with global_compiler_lock:
        result = CompileResult._rebuild(context, *parts)
        context.insert_user_function(result.entry_point, result.fndesc, [result.library])
        dispatcher.add_overload(result)
    return warning


def write_whole(path: Path, content: bytes) -> None:
    """A reader finds all of the content or no file, however many processes write at once."""
    draft = path.with_name(f"{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        draft.write_bytes(content)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)
