"""Two keys are called `screening`: that of `coulomb`, and that of a `frohlich` mode.

In tables, the keys of a model's only mode have no prefix. Where that takes the name `screening`,
the model's own is called `model.screening`.
"""

from collections.abc import Mapping, Sequence
from typing import Any

from ..parameters import label


def models_by_column(parameters: Sequence[Mapping[str, Any]]) -> list[dict[str, Any]]:
    """The models of the rows of one table, with their keys as it calls them."""
    models = [dict(resolved["model"]) for resolved in parameters]
    return list(map(_prefixed, models)) if any(map(_of_only_mode, models)) else models


def names_by_column(
    points: Sequence[tuple[dict[str, str], Mapping[str, Any]]],
) -> list[dict[str, str]]:
    """A file's name says `screening` for either key, so its stored parameters must tell which."""
    names, models = [name for name, _ in points], [resolved["model"] for _, resolved in points]
    if not any(map(_of_only_mode, models)):
        return names
    fitting = [
        (name, model)
        for name, model in zip(names, models, strict=True)
        if name.get("screening") == label(model["screening"])
    ]
    # Both may have that value. But a scan of a bare `screening` is refused beside `coulomb`.
    if all(name["screening"] == _of_only_mode(m) and not m["coulomb"] for name, m in fitting):
        return names
    return [
        _prefixed(name) if name.get("screening") == label(model["screening"]) else name
        for name, model in zip(names, models, strict=True)
    ]


def _of_only_mode(model: Mapping[str, Any]) -> str | None:
    modes = model["phonons"]
    return label(modes[0]["screening"]) if len(modes) == 1 and "screening" in modes[0] else None


def _prefixed(values: Mapping[str, Any]) -> dict[str, Any]:
    return {"model.screening" if key == "screening" else key: x for key, x in values.items()}
