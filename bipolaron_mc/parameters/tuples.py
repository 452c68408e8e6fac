"""Vectors in round brackets, such as `(1, 0)`, which YAML would split into `(1` and `0)`."""

import contextlib
import re

import yaml

_END_OF_VALUE = re.compile(r" *([,\]}#\n]|$)")


def with_tuples_as_lists(text: str) -> str:
    """Only brackets change, so every value keeps its place. Quotes and comments are left alone."""
    if "(" not in text:
        return text
    characters, end = list(text), 0
    with contextlib.suppress(yaml.YAMLError):  # The reader will name the mistake.
        for event in yaml.parse(text, yaml.SafeLoader):
            if not isinstance(event, yaml.ScalarEvent) or not event.start_mark:
                continue
            start = event.start_mark.index
            if start >= end and text.startswith("(", start):
                end, tuples = _tuples_from(text, start)
                for opening, closing in tuples if _END_OF_VALUE.match(text, end) else ():
                    characters[opening], characters[closing] = "[", "]"
    return "".join(characters)


def _tuples_from(text: str, start: int) -> tuple[int, list[tuple[int, int]]]:
    """Where the bracket at `start` is closed, and the pairs up to there that hold a comma."""
    unclosed: list[int] = []
    with_comma, tuples = set(), []
    for at in range(start, len(text)):
        if text[at] in "([":
            unclosed.append(at)
        elif text[at] == ",":
            with_comma.add(unclosed[-1])
        elif text[at] in ")]":
            opening = unclosed.pop()
            is_call = text[opening - 1 : opening].isalpha()
            if opening in with_comma and text[opening] + text[at] == "()" and not is_call:
                tuples.append((opening, at))
            if not unclosed:
                return at + 1, tuples
    return len(text), []
