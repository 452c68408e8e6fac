"""Crystals that the first release misread. It stored their runs as `data/format3-NAME.h5`."""

from tests.helpers import PAIR


def _bonds(ends, *cells):
    return [{"kind": "n", "from": ends[0], "to": ends[1], "cell": list(cell)} for cell in cells]


def honeycomb(third):
    """With its sites in fractions of the vectors, as a structure file has them."""
    fractions = {"A": (third, 1 - third), "B": (1 - third, third)}
    return {
        "vectors": [[1, 0], [-0.5, 3**0.5 / 2]],
        "sites": {name: [u - v / 2, v * 3**0.5 / 2] for name, (u, v) in fractions.items()},
        "bonds": _bonds("AB", (0, 0), (-1, 0), (0, 1)),
    }


UNUSUAL_FCC = {
    "vectors": [[0.5, 0.5, 0], [0.5, -0.5, 0], [0.5, 0, 0.5]],
    "sites": {"A": [0, 0, 0]},
    "bonds": _bonds("AA", (1, 0, 0), (0, 1, 0), (0, 0, 1), (1, 0, -1), (0, 1, -1), (1, 1, -1)),
}

RUNS = {
    "rounded": {
        "model": PAIR | {"lattice": honeycomb(0.3333), "V": [-4]},
        "run": {"seed": 1, "sweeps": 32, "tau": 16, "measure": ["sectors"]},
    },
    "fcc": {
        "model": PAIR | {"lattice": UNUSUAL_FCC, "particles": 1, "U": 0},
        "run": {"seed": 1, "sweeps": 10, "tau": 16, "measure": ["spectrum", "conductivity"]},
    },
}
