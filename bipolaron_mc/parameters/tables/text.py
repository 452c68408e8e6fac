"""A table's text, as its header and its rows of numbers."""

import re

from ..notation import DASHES, LITERAL
from ..unit_names import is_unit
from .header import (
    DISPLACEMENT,
    EXAMPLE,
    Column,
    readings_of,
    with_units,
    without_empty_ends,
)

_COMMENT = re.compile(r"[#!%]|//")
_NUMBER = re.compile(rf"[+-]?(?>{LITERAL})", re.I | re.ASCII)
_RULE = re.compile(r"[-=_+*:|,;\s\"]*")
"""A line that only draws a rule, or has nothing but separators."""
_LONGEST_LINE, _LONGEST_PREAMBLE = 1000, 500


def parse_table(text: str) -> tuple[list[Column], list[list[float]]]:
    lines = [line.strip() for line in re.sub(f"[{DASHES}]", "-", text).split("\n")]
    names, first = _headers(lines)
    rows, marks = {}, set()
    for number, line in enumerate(lines[first:], first + 1):
        content = _COMMENT.split(line, maxsplit=1)[0]
        if _RULE.fullmatch(content) or line in (lines[index] for index in names):
            continue
        cells = _cells(content)
        if bad := [cell for cell in cells if not _is_number(cell)]:
            found = f"{bad[0][:40]!r} is not a number" if bad[0] else "a cell is empty"
            raise ValueError(f"line {number}: {found}; mend the line, or put # before it")
        marks |= {mark for mark in ".," if any(mark in cell for cell in cells)}
        rows[number] = [float(cell.lower().replace(",", ".").replace("d", "e")) for cell in cells]
    if len(marks) > 1:
        raise ValueError("has both points and commas in its numbers; write decimal points only")
    width = len(rows[first + 1])
    for number, row in rows.items():
        if len(row) != width:
            raise ValueError(
                f"line {number}: has {len(row)} numbers, but the first row has {width}"
            )
    return _best_header(lines, names, first, width), list(rows.values())


def _cells(line: str) -> list[str]:
    """Where a comma does not part the numbers, it is their decimal mark."""
    by_commas, by_spaces = line.split(","), line.split()
    cells = re.split("[;|]", line) if re.search("[;|]", line) else by_commas
    if cells is by_commas and any(len(cell.split()) > 1 for cell in by_commas):
        cells = by_spaces
    elif cells is by_commas and '"' in line:
        cells = re.findall(r'"[^"]*"|[^,"\s]+', line)
    return [cell.strip("\"' \t") for cell in without_empty_ends(cells)]


def _is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")))


def _uncommented(line: str) -> str:
    """numpy saves the header as a comment."""
    return re.sub(r"^[#!%/\s]+", "", line[:_LONGEST_LINE])


def _headers(lines: list[str]) -> tuple[list[int], int]:
    """The lines that may be the header, and the first row of numbers after one of them."""
    names: list[int] = []
    for index, line in enumerate(lines[:_LONGEST_PREAMBLE]):
        cells = _cells(_COMMENT.split(line, maxsplit=1)[0])
        if names and len(cells) > 1 and _is_number(cells[0]):
            return names, index
        readings = readings_of(_uncommented(line))
        if any(column.meaning == DISPLACEMENT for columns in readings for column in columns):
            names.append(index)
    if names:
        raise ValueError("has no rows of numbers below its header")
    raise ValueError(f"has no header that names the columns and their units, such as: {EXAMPLE}")


def _best_header(lines: list[str], names: list[int], first: int, width: int) -> list[Column]:
    """A title may speak of the displacement too, but without a unit for each column."""
    readings = []
    for index in names:
        for columns in readings_of(_uncommented(lines[index])):
            if index + 1 < first:
                readings.append(with_units(columns, _uncommented(lines[index + 1])))
            readings.append(columns)
            if re.match(r'("")?[,;\t]', lines[index]):  # pandas saves its index with no name.
                readings.append([Column("", ""), *columns])

    def merit(columns: list[Column]) -> tuple[int, bool, int]:
        known = [column for column in columns if column.meaning]
        complete = {column.meaning for column in known if is_unit(column.unit)}
        return len(complete), len(columns) == width, len(known)

    best = max(reversed(readings), key=merit)
    if len(best) != width:
        raise ValueError(
            f"has {len(best)} names in its header, but {width} numbers in each row; name every "
            "column, and write decimal points"
        )
    return best
