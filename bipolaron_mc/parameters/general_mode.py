"""Whether a mode with a shape or an anharmonicity has a ground state, and positive weights."""

import numpy as np

from ..model import Mode, Model
from ..model.oscillators.reach import reach_of
from ..model.oscillators.signs import Positivity, has_even_potential, least_hopping, least_hoppings
from ..model.oscillators.stability import runaway, singular_point
from ..model.wells.box import TooSharp, held

_WEAKEST_MEAN_HOPPING = 1e-3
"""Of the bond's own t."""


def problem_with_curves(mode: Mode, model: Model) -> tuple[str, str] | None:
    """The key that keeps a general mode from being simulated, and why."""
    if mode.hopping:
        return "hopping", "only a harmonic mode with a linear coupling can disperse"
    if any(mode.tail):
        return "tail", "only a harmonic mode with a linear coupling can have a range"
    if not mode.largest_g:
        return None
    try:
        return _pole(mode, model, False) or _instability(mode, model) or _pole(mode, model, True)
    except TooSharp:
        return _blamed(mode), "varies too sharply for the oscillator's levels to be found"


def _blamed(mode: Mode) -> str:
    return "curves" if mode.curves else "shape" if mode.shape else "anharmonicity"


def _instability(mode: Mode, model: Model) -> tuple[str, str] | None:
    on_bond = mode in model.bond_modes
    if side := runaway(mode, 0.0, on_bond):
        return "anharmonicity", (
            f"the potential omega x²/4 + anharmonicity does not keep rising at {side} x, so the "
            "oscillator has no ground state, or is not confined; add a term such as 0.01*x^4"
        )
    n = model.most_together
    if side := runaway(mode, n * mode.largest_g, on_bond):
        home = f"{n} particle{'s' * (n > 1)} on one {'bond' if on_bond else 'site'}"
        return _blamed(mode), (
            f"the model has no ground state: with {home}, the coupling outgrows the oscillator's "
            f"potential at {side} x; let the shape saturate, lower g, or add an anharmonicity "
            "that rises faster"
        )
    return None


def _pole(mode: Mode, model: Model, within_reach: bool) -> tuple[str, str] | None:
    """The reach is known only once the oscillator has been solved, which a pole would spoil."""
    x = np.linspace(-4, 4, 400)
    if within_reach:
        x = reach_of(model, mode, int(model.couplings(mode).argmax())).points()
    for name, formula in (("shape", mode.shape), ("anharmonicity", mode.anharmonicity)):
        if formula and (point := singular_point(formula, x)) is not None:
            return name, f"is infinite or not defined near x = {point:.3g}; x takes every value"
    return None


def sign_problem(model: Model) -> tuple[int, str, str] | None:
    """The mode and the key that may make a bond's weights negative, and why."""
    modes = [mode for mode in model.bond_modes if mode.is_general]
    for bond, t in enumerate(model.hoppings.tolist() if modes else ()):
        needs = [least_hopping(model, mode, bond) for mode in modes]
        mode = modes[int(np.argmax(needs))]
        if sum(needs) > t:
            why = _why_negative(model, mode, bond, t - sum(needs) + max(needs))
        elif model.mean_hoppings[bond] < _WEAKEST_MEAN_HOPPING * t:
            why = "cancels t, so that the mean hopping vanishes; raise t"
        else:
            continue
        return model.phonons.index(mode), _blamed(mode), why
    return None


def _why_negative(model: Model, mode: Mode, bond: int, t: float) -> str:
    reach = reach_of(model, mode, bond)
    x = reach.points()
    hoppings = t + model.pulls(mode)[bond] * held(mode.shape_at(x))
    negative = x[hoppings < 0] if (hoppings < 0).any() else x
    if not has_even_potential(mode, reach):
        flaw = "the potential is not even"
    elif Positivity.SYMMETRIC in least_hoppings(model, mode, bond):
        flaw = "the hopping's even part becomes negative"
    else:
        flaw = "the hopping's odd part changes sign"
    first = negative[abs(negative - reach.middle).argmin()]
    place = f"{mode.length * first:.3g} Å" if mode.curves else f"x = {first:.3g}"
    others = ", with the other modes at their worst," * (len(model.bond_modes) > 1)
    return (
        f"has a sign problem: the hopping{others} changes sign at {place}, which the oscillator "
        f"reaches, and {flaw}. The weights are positive if the hopping keeps its sign, or if the "
        "potential is even and the hopping's even and odd parts each keep their sign for x > 0"
    )
