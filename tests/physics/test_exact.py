"""The exactly solved models. `python -m tools.exact_table` runs all of them with all samplers."""

import pytest

from tests.helpers import EXACT, assert_reaches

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
QUICK = ("honeycomb_polaron", "oblique_polaron", "chain_frohlich_polaron")
STUDIES = [
    ("fock", "dimerised_bipolaron"),
    ("summed", "chain_bond_bipolaron"),
    ("summed", "chain_bond_bipolaron_v1"),
    ("summed", "chain_second_bipolaron"),
    ("summed", "ladder_bipolaron"),
    ("summed", "bcc_polaron"),
    ("summed", "chain_extended_bipolaron"),
    ("summed", "honeycomb_bipolaron"),
    ("summed", "square_breathing_bipolaron"),
    ("fock", "triangular_bond_polaron"),
    ("fock", "bilayer_polaron"),
    ("diagrammatic", "honeycomb_polaron"),
    ("diagrammatic", "cubic_holstein_polaron"),
]
"""Each of these shares its code with a model that stays in CI."""
MOST_SWEEPS = {
    ("fock", "dimerised_bipolaron"): 80_000,
    ("summed", "chain_second_bipolaron"): 40_000,
}
"""For the models whose long separations are rare."""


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
    model = EXACT[name]["model"]
    usual = 4000 if sampler == "summed" and model["particles"] == 1 else 8000
    assert_reaches(model, EXACT[name]["exact"], MOST_SWEEPS.get((sampler, name), usual), sampler)
