"""The lines with which the report of a ground state opens."""

from ...model import Model
from ..calculation import Phrases
from ..reasons import Cause
from ..result import Estimate, Result
from .quantities import undefined_for


def verdict(model: Model, result: Result, say: Phrases) -> list[str]:
    estimates = result.estimates
    if estimates["energy"].value is None:
        return ["No verdict yet: the run has measured too little."]
    if model.particles == 1:
        return [
            f"One polaron, with the energy {say.estimate('energy')}.",
            f"Mass: {_mass(estimates, say)}.",
            f"Cloud: {say.estimate('phonon_number')} phonons. A Tc needs a pair.",
        ]
    radius, binding = estimates["radius_squared"], say.estimate("binding_energy")
    flavours = [
        f"The {model.particles} particles are distinguishable flavours, not electrons, "
        "and have no Tc here."
    ] * (model.particles > 2)
    if radius.value is None:
        is_unbound = radius.reason is not None and radius.reason.cause is Cause.UNBOUND
        return [
            f"Not bound: the binding energy is {binding}."
            if is_unbound
            else f"Binding not resolved: the binding energy is {binding}. Run longer to tell.",
            f"Mass of one polaron: {_known('polaron_mass', estimates, say)}.",
            *(flavours or ["Without a bound pair there is no size and no Tc."]),
        ]
    state = "Bound pair" if model.particles == 2 else "Bound against separate polarons"
    if radius.reason and radius.reason.cause is Cause.UNBOUND:
        state = "Not bound all together, since smaller groups lie lower"
    return [
        f"{state}: the binding energy is {binding}.",
        f"Mass: {_mass(estimates, say)}. Size: R*² = {say.estimate('radius_squared')}.",
        *(flavours or _tc(model, result, say)),
    ]


def _known(name: str, estimates: dict[str, Estimate], say: Phrases) -> str:
    estimate = estimates[name]
    is_known = estimate.value is not None or estimate.lower_bound or estimate.upper_bound
    return say.estimate(name) if is_known else "not resolved"


def _mass(estimates: dict[str, Estimate], say: Phrases) -> str:
    text = _known("mass", estimates, say)
    return f"m* {'= ' * text[0].isdigit()}{text}"


def _tc(model: Model, result: Result, say: Phrases) -> list[str]:
    estimates, density = result.estimates, result.parameters.get("density", 0)
    if why := undefined_for(model).get("tc_dilute"):
        return [f"No Tc: {why}."]
    if estimates["tc_dilute"].value is None:
        return [f"Highest dilute Tc: {_known('tc_dilute', estimates, say)}."]
    highest = f"{say.estimate('tc_dilute')} (theory: {say.band('tc_dilute')})"
    lines = [f"Highest dilute Tc: {highest}, at {say.estimate('dilute_density')}."]
    if "tc_at_density" in estimates:
        note = f"theory: {say.band('tc_at_density')}"
        if density > (estimates["dilute_density"].value or 0) * (1 + 1e-9):
            note = "beyond the dilute range"
        lines.append(f"Tc at {say.density()}: {say.estimate('tc_at_density')} ({note}).")
    return lines
