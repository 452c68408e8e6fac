"""The models that the measuring tools share."""

import json
from pathlib import Path
from typing import Any

EXACT = json.loads((Path(__file__).parents[1] / "tests" / "data" / "exact.json").read_text())
SOLVED = {"exact": "chain_bond_bipolaron_strong", "dimerised": "dimerised_bipolaron"}
"""The points that are among the exactly solved models."""


def bond_pair(g: float | str, hubbard: float, omega: float = 0.5, **more: Any) -> dict[str, Any]:
    return {
        "U": hubbard,
        "phonons": {"g": g, "omega": omega, "hopping": more.pop("hopping", 0)},
        **more,
    }


POINTS = {
    "A": bond_pair("1/sqrt(2)", 4),
    "B": bond_pair(1, 8),
    "B-dispersive": bond_pair(1, 8, hopping=0.03),
    "weak": bond_pair("1/sqrt(2)", 10),
    **{point: EXACT[name]["model"] for point, name in SOLVED.items()},
    "adiabatic": {"U": 8, "phonons": {"lambda": 0.4, "omega": 0.2}},
    "cubic": {
        "lattice": "cubic",
        "U": 8,
        "coulomb": 0.8,
        "phonons": {"lambda": 0.75, "omega": 0.2},
    },
    "two_modes": {
        "U": 8,
        "phonons": [{"lambda": 0.4, "omega": 0.3}, {"lambda": 0.3, "omega": 1}],
    },
    "published": {"U": 8, "phonons": {"lambda": 0.5, "omega": 0.3}},
}
