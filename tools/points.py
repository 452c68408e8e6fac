"""The models that the measuring tools share."""

import json
from pathlib import Path
from typing import Any

_DATA = Path(__file__).parents[1] / "tests" / "data"
EXACT, HEAVY, THERMAL = (
    json.loads((_DATA / f"{name}.json").read_text()) for name in ("exact", "heavy", "thermal")
)
EXACT |= json.loads((_DATA / "oscillators.json").read_text())
SOLVED = {
    "exact": EXACT["chain_bond_bipolaron_strong"],
    "dimerised": EXACT["dimerised_bipolaron"],
    **{f"heavy_{name}": row for name, row in HEAVY.items()},
    **{f"warm_{name}": row for name, row in THERMAL.items()},
}
"""The points that are among the exactly solved models."""


def bond_pair(g: float | str, hubbard: float, omega: float = 0.5, **more: Any) -> dict[str, Any]:
    return {
        "U": hubbard,
        "phonons": {"g": g, "omega": omega, "hopping": more.pop("hopping", 0)},
        **more,
    }


def _at(coupling: float, omega: float, hopping: float = 0, **more: Any) -> dict[str, Any]:
    return {"U": 8, "phonons": {"lambda": coupling, "omega": omega, "hopping": hopping}} | more


HARD = {
    "adiabatic": _at(0.45, 0.05),
    "strong": _at(2, 0.5),
    "hard_core": _at(1, 0.5, U="inf"),
    "dispersive": _at(0.5, 0.5, hopping=0.03),
    "two_modes": {"U": 8, "phonons": [{"lambda": 0.4, "omega": 0.3}, {"lambda": 0.3, "omega": 1}]},
    "cubic": _at(0.85, 0.5, lattice="cubic", coulomb=0.8),
    "cubic_adiabatic": _at(0.66, 0.1, lattice="cubic", coulomb=0.8),
}
OPTIMA = {
    "best_square": _at(0.778, 1),
    "best_triangular": _at(0.673, 1, lattice="triangular"),
    "best_cubic": _at(0.813, 1, lattice="cubic"),
    "best_slow_square": _at(0.579, 0.5),
}
"""Four rows of the atlas."""
POINTS = {
    "A": bond_pair("1/sqrt(2)", 4),
    "B": bond_pair(1, 8),
    "weak": bond_pair("1/sqrt(2)", 10),
    "published": _at(0.5, 0.3),
    "transition_bond": _at(0.89, 0.03, lattice="cubic", particles=1, U=0),
    "transition": {
        "lattice": "cubic",
        "particles": 1,
        "phonons": {"coupling": "holstein", "g": "sqrt(5.6 * 0.2)", "omega": 0.2},
    },
    **HARD,
    **OPTIMA,
    **{point: row["model"] for point, row in SOLVED.items()},
}
