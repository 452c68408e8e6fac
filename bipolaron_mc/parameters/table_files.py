"""Put the table that a mode's `curves` names into the document, in place of that name."""

import logging
import os
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import InputError
from ..model import COUPLINGS
from ..model.curves.table import Table
from ..paths import expanded
from .document import Document, Key
from .fields import as_list
from .resolved import Parameters
from .tables.columns import plain_table, table_of
from .tables.text import parse_table
from .text import LARGEST_FILE, UNREADABLE, as_text

log = logging.getLogger(__name__)


def replace_tables(
    document: Document, folder: Path, stored: Callable[[], Parameters | None]
) -> None:
    """A relative name starts at the folder. For a file that is gone, the stored table stands in."""
    model = document.content.get("model") if isinstance(document.content, dict) else None
    modes = model.get("phonons") if isinstance(model, dict) else None
    for index, mode in enumerate(as_list(modes)):
        if not (isinstance(mode, dict) and isinstance(mode.get("curves"), str | os.PathLike)):
            continue
        coupling = str(mode.get("coupling", "bond")).strip().lower()
        if coupling not in COUPLINGS or "curves" not in COUPLINGS[coupling].KEYS:
            continue  # The schema refuses it.
        key: Key = ("model", "phonons", *[index] * isinstance(modes, list), "curves")
        try:
            table = _table_for(
                mode["curves"], coupling, folder, partial(_stored_table, stored, index)
            )
        except (ValueError, InputError) as error:
            raise document.error(key, str(error)) from None
        mode["curves"] = plain_table(table)


def _table_for(name: Any, coupling: str, folder: Path, stored: Callable[[], Table | None]) -> Table:
    if not str(name).strip() or "\0" in str(name):
        raise ValueError("expected the name of a file")
    path = folder / expanded(name)
    if not os.path.lexists(path) and (table := stored()):
        log.warning("The table is that of the stored results, because %s does not exist.", path)
        return table
    text, is_of_site = _read(path), coupling != "bond"
    try:
        return table_of(*parse_table(text), is_of_site)
    except ValueError as error:
        raise ValueError(f"{path}{', ' if str(error).startswith('line') else ' '}{error}") from None


def _stored_table(stored: Callable[[], Parameters | None], index: int) -> Table | None:
    modes = parameters.model.phonons if (parameters := stored()) else ()
    return modes[index].curves if index < len(modes) else None


def _read(path: Path) -> str:
    try:
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is not a file")
        with path.open("rb") as file:
            content = file.read(LARGEST_FILE + 1)
    except OSError as error:
        raise ValueError(f"cannot read the table {path}: {error.strerror}") from None
    if len(content) > LARGEST_FILE:
        raise ValueError(f"{path} is over the limit of 1 MiB for a table")
    text = as_text(content)
    if (content.startswith(b"PK") and UNREADABLE in text) or "\0" in text:
        raise ValueError(f"{path} is not a text file; save the table as CSV")
    if UNREADABLE in text:  # Spreadsheets write Å in the code page of Windows, or of old Macs.
        text = as_text(content.replace(b"\x81", b"\xc5").decode("latin-1").encode())
    return text
