"""The exactly solved models. `python -m tools.exact_table` runs all of them with all samplers."""

import pytest

from tests.helpers import EXACT, assert_agrees, run_until_converged

# Between them, these use every kind of kink, every lattice, and more than one particle.
LAST_KINK = [
    ("fock", "chain_two_mode_polaron"),
    ("fock", "triangular_bond_polaron"),
    ("fock", "chain_bond_holstein_polaron"),
    ("fock", "square_attractive_hubbard"),
    ("diagrammatic", "chain_two_mode_polaron"),
    ("diagrammatic", "square_dispersive_polaron"),
    ("diagrammatic", "cubic_holstein_polaron"),
    ("fock", "oblique_polaron"),
    ("fock", "bilayer_polaron"),
    ("fock", "dimerised_bipolaron"),
    ("diagrammatic", "honeycomb_polaron"),
    ("diagrammatic", "chain_frohlich_polaron"),
]
QUICK = ("square_bond_polaron", "honeycomb_polaron", "oblique_polaron", "chain_frohlich_polaron")
STUDIES = [
    ("fock", "dimerised_bipolaron"),
    ("summed", "chain_bond_bipolaron"),
    ("summed", "chain_bond_bipolaron_v1"),
    ("summed", "chain_second_bipolaron"),
    ("summed", "ladder_bipolaron"),
]


def marks_of(sampler, name):
    if (sampler, name) in STUDIES:
        return [pytest.mark.study]
    return [pytest.mark.slow] * (name not in QUICK or sampler != "summed")


@pytest.mark.parametrize(
    ("sampler", "name"),
    [
        pytest.param(sampler, name, marks=marks_of(sampler, name))
        for sampler, name in [("summed", name) for name in EXACT] + LAST_KINK
    ],
)
def test_exact_values(sampler, name):
    model, exact = EXACT[name]["model"], EXACT[name]["exact"]
    sweeps = 3000 if sampler == "summed" and model["particles"] == 1 else 5000
    sweeps *= 8 if (sampler, name) == ("fock", "dimerised_bipolaron") else 1
    sweeps *= 4 if name == "chain_second_bipolaron" else 1  # Its long separations are rare.
    estimates = run_until_converged(model, sampler, sweeps, exact)
    for key, known in exact.items():
        largest_error = 0.01 if key == "energy" else 0.035 * known["value"]
        assert_agrees(estimates[key], known["value"], largest_error, known["error"])
