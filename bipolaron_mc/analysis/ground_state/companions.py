"""The systems beside the main one: a single polaron for the binding energy, and two isotopes."""

import math
from dataclasses import replace

from ...model import Model
from ..calculation import MAIN, Request, Simulation

POLARON, LIGHTER, HEAVIER = "polaron", "lighter", "heavier"


def simulations(request: Request) -> dict[str, Simulation]:
    model, goals, tau = request.model, request.goals, request.tau
    systems = {MAIN: Simulation(model, goals, request.measure, tau)}
    if model.particles > 1:
        own_goals = goals if "polaron_mass" in goals else ("energy",)
        systems[POLARON] = Simulation(model.polaron(), own_goals, is_minor=True)
    if "isotope" in request.measure and model.coupled_modes:
        for name, sign in ((LIGHTER, -1), (HEAVIER, 1)):
            isotope = _isotope(model, math.exp(sign * request.isotope_step))
            systems[name] = Simulation(isotope, goals, tau=tau)
    return systems


def _isotope(model: Model, mass: float) -> Model:
    """With ions that many times as heavy, on the same springs and under the same forces."""
    return replace(model, phonons=tuple(mode.with_heavier_ions(mass) for mode in model.phonons))
