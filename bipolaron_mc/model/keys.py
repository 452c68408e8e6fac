"""The keys of a model and of a mode, as dataclass fields that describe themselves.

Whatever must know of every key is derived from these: units, the fingerprint, the single polaron
and the stored parameters. So a new key cannot be forgotten in one of them.
"""

from collections.abc import Iterator
from dataclasses import MISSING, field, fields, replace
from typing import Any, NamedTuple, TypeVar

from .dimensions import Dimension

_Part = TypeVar("_Part")


class Key(NamedTuple):
    name: str
    default: Any
    dimension: Dimension | None
    """None for a key that holds no number, or numbers of several dimensions."""
    is_interaction: bool
    """It acts between particles, so it means nothing to a single one."""


def key(dimension: Dimension | None, default: Any = MISSING, is_interaction: bool = False) -> Any:
    return field(default=default, metadata={"key": (dimension, is_interaction)})


def keys_of(part: Any) -> list[Key]:
    """Of a model or a mode, or of their classes."""
    return [Key(one.name, one.default, *one.metadata["key"]) for one in fields(part)]


def given_keys(part: Any) -> Iterator[tuple[str, Any]]:
    """The name and the value of each key that is not at its default."""
    for name, default, *_ in keys_of(part):
        if (value := getattr(part, name)) != default:
            yield name, value


def divided(value: Any, unit: float) -> Any:
    """Every number in a value, which may be a list, or give numbers by name."""
    if isinstance(value, tuple):
        return tuple(divided(item, unit) for item in value)
    return value if isinstance(value, str | None) else value / unit


def in_energy_unit(part: _Part, unit: float) -> _Part:
    changes = {
        name: divided(getattr(part, name), unit**dimension.energy)
        for name, _, dimension, _ in keys_of(part)
        if dimension and dimension.energy
    }
    return replace(part, **changes)  # type: ignore[type-var]
