"""Frozen-phonon tables that are made from formulas, for an ion of 16 u and t = 100 meV."""

import numpy as np

from bipolaron_mc.parameters.formulas import parse_formula

HEADER = "displacement [Å],energy [eV],hopping [eV]"
UNITS = {"energy": "100 meV"}


def frozen_phonon(mode, rows=41, reach=9.0):
    """In Å and eV, for x from -reach to reach."""
    x, omega = np.linspace(-reach, reach, rows), mode["omega"]
    energy = omega * x**2 / 4 + parse_formula(mode.get("anharmonicity", 0))(x)
    coupling = mode["g"] * parse_formula(mode.get("shape", "x"))(x)
    coupling = -coupling if mode.get("coupling") == "holstein" else 1 + coupling
    length = np.sqrt(4.18016 / (2 * 16 * 100 * omega))
    return np.column_stack([length * x, 0.1 * energy, 0.1 * coupling])


def text_of(rows, header=HEADER, mark=","):
    return "\n".join([header, *(mark.join(map(repr, row)) for row in rows.tolist()), ""])
