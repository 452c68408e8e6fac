"""The lattices that have a name: vectors and sites, with nearest neighbours 1 apart."""

import math

from .lattice import Rows, with_two_shells

_R2, _R3 = math.sqrt(2), math.sqrt(3)

_TABLE: dict[str, tuple[Rows, Rows]] = {
    "chain": (((1,),), ((0,),)),
    "ladder": (((1, 0),), ((0, 0), (0, 1))),
    "square": (((1, 0), (0, 1)), ((0, 0),)),
    "triangular": (((1, 0), (1 / 2, _R3 / 2)), ((0, 0),)),
    "honeycomb": (((_R3, 0), (_R3 / 2, 3 / 2)), ((0, 0), (0, 1))),
    "kagome": (((2, 0), (1, _R3)), ((0, 0), (1, 0), (1 / 2, _R3 / 2))),
    "lieb": (((2, 0), (0, 2)), ((0, 0), (1, 0), (0, 1))),
    "bilayer": (((1, 0, 0), (0, 1, 0)), ((0, 0, 0), (0, 0, 1))),
    "cubic": (((1, 0, 0), (0, 1, 0), (0, 0, 1)), ((0, 0, 0),)),
    "bcc": (
        ((-1 / _R3, 1 / _R3, 1 / _R3), (1 / _R3, -1 / _R3, 1 / _R3), (1 / _R3, 1 / _R3, -1 / _R3)),
        ((0, 0, 0),),
    ),
    "fcc": (((0, 1 / _R2, 1 / _R2), (1 / _R2, 0, 1 / _R2), (1 / _R2, 1 / _R2, 0)), ((0, 0, 0),)),
}

LATTICES = {name: with_two_shells(name, *table) for name, table in _TABLE.items()}
