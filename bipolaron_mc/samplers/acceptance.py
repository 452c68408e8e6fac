"""How often each move is tried and accepted. Counting draws no random number."""

from typing import Any

import numpy as np

from ..arrays import Integers
from ..jit.compilation import inline
from ..model.moves import ACCEPTED, MOVE_ROWS, MOVES, TRIED
from .protocol import Counts


class MoveCounter:
    """A record for kernels to count in, with a field for each name in `MOVES`."""

    def __init__(self) -> None:
        self._rows = np.zeros((MOVE_ROWS, 2), np.int64)
        fields = np.dtype([(name, np.int64, (2,)) for name in MOVES])
        self.record: Any = self._rows[: len(MOVES)].reshape(-1).view(fields)[0]

    def clear(self) -> None:
        self._rows.fill(0)

    def add_to(self, counts: Counts) -> None:
        total = counts["moves"]
        total += self._rows


@inline
def count_try(move: Integers, accepted: bool) -> None:
    """`move` is a field of a `MoveCounter`'s record."""
    move[TRIED] += 1
    move[ACCEPTED] += accepted
