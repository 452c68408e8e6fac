"""What a user must be told of their frozen-phonon tables."""

import numpy as np

from ..curves.table import Table
from ..hamiltonian import Model
from ..mode import Mode
from ..wells.pulled import under_pulls

OF_CURVES = "curves: "
"""The start of each remark."""
OFTEN_BEYOND = 2e-4
"""The probability of lying beyond a table's ends, from which on it is reported."""
_NOISY = 0.25
"""The energies' scatter, in omega."""


def remarks_on_tables(model: Model) -> list[str]:
    return [
        OF_CURVES + remark
        for mode in model.general_modes
        if mode.curves
        for topic in (_on_the_ends, _on_the_noise, _on_the_sign)
        for remark in topic(model, mode, mode.curves)
    ]


def beyond_the_ends(tables: list[Table], probability: float, when: str) -> str:
    ranges = (
        f"{table.displacements[0]:.3g} to {table.displacements[-1]:.3g} Å" for table in tables
    )
    return (
        f"the oscillator reaches the ends of the table ({', or '.join(ranges)}), and lies beyond "
        f"them with a probability of {probability:.1g} {when}. There the energy is continued as a "
        "parabola and the coupling as a constant, which biases every result; extend the table"
    )


def _on_the_ends(model: Model, mode: Mode, table: Table) -> list[str]:
    """How much farther the particles pull the oscillator, only a run can tell."""
    box, [(_, states)] = under_pulls(mode, (0.0,))
    probability = float(box.density(states[:, 0]) @ mode.beyond_table(box.x))
    return [beyond_the_ends([table], probability, "even with no particle near")] * (
        probability > OFTEN_BEYOND
    )


def _on_the_noise(model: Model, mode: Mode, table: Table) -> list[str]:
    return [
        f"the table's energies scatter by {table.energy_noise * table.unit:.2g} meV about a smooth "
        f"curve, beside a phonon of {mode.omega * table.unit:.3g} meV. No error bar includes that; "
        "look at the fit with check --plot"
    ] * (table.energy_noise > _NOISY * mode.omega)


def _on_the_sign(model: Model, mode: Mode, table: Table) -> list[str]:
    """Tight-binding codes print the matrix element, which is -t."""
    if table.is_of_site:
        return []
    own = np.interp(0, table.displacements, table.couplings)
    t = table.unit * (model.hoppings * model.hopping_signs)[model.couplings(mode).argmax()]
    return [
        f"at the displacement 0 the table's hopping is {own:.4g} meV, but the model's t is {t:.4g} "
        "meV. The table's changes are added to t, so if it holds -t, reverse that column's sign"
    ] * bool(-2 < own / t < -0.5)
