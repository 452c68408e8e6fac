"""The models that the measuring tools share."""

from typing import Any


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
    "exact": bond_pair(1, 2, omega=1, lattice="chain"),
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
