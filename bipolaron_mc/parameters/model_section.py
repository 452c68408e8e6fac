"""The `model` section, and the limits within which a model can be simulated."""

import math
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, PlainValidator, model_validator

from ..model import LATTICES, Mode, Model
from .document import ALTERNATIVES
from .fields import (
    LARGEST,
    Finite,
    KeyProblem,
    Section,
    as_list,
    checked,
    choice,
    optional,
    positive,
    whole,
)
from .values import parse_number

MOST_PARTICLES = 6
MOST_SHELLS = 16
MOST_MODES = 8
MOST_PHONONS = 150
"""On one bond or site of a self-trapped state."""
FREQUENCY_RANGE = (0.005, 1000)
"""In units of t, as is the next."""
STRONGEST_POTENTIAL = 1e6

_coupling = checked(parse_number, 0, LARGEST, "its sign is a convention, so give its size")
_frequency = checked(positive("otherwise there is no ground state"), high=LARGEST)
_dispersion = checked(parse_number, 0, LARGEST, "negative phonon hopping has a sign problem")
_hopping = checked(
    positive("t < 0 has a sign problem, or on a bipartite lattice equals t > 0"), 1e-12, LARGEST
)


def _on_site(value: Any) -> float:
    number = parse_number(value)
    if number == -math.inf:
        raise ValueError("an infinite attraction has no ground state")
    return number


class ModeSection(Section):
    model_config = ConfigDict(title="under model.phonons")

    coupling: Annotated[str, choice("bond", "holstein")] = "bond"
    g: Annotated[float | None, optional(_coupling)] = None
    lambda_: Annotated[float | None, optional(_coupling)] = None
    omega: Annotated[float | None, optional(_frequency)] = None
    gamma: Annotated[float | None, optional(_frequency)] = None
    hopping: Annotated[float, PlainValidator(_dispersion)] = 0.0

    @model_validator(mode="after")
    def _one_of_each_alternative(self) -> Self:
        for name, given in (("g", (self.g, self.lambda_)), ("omega", (self.omega, self.gamma))):
            if given.count(None) == 0:
                raise KeyProblem(
                    f"give {name} or {ALTERNATIVES[name]}, not both", ALTERNATIVES[name]
                )
            if given.count(None) == 2:
                raise ValueError(f"a mode needs {name} or {ALTERNATIVES[name]}")
        return self

    def resolve(self, dimension: int, t: float) -> Mode:
        omega = self.omega or 4 * dimension * t * (self.gamma or 0)
        g = self.g or math.sqrt(
            (self.lambda_ or 0) * g_squared_per_lambda(self.coupling, omega, dimension, t)
        )
        return Mode(self.coupling, g, omega, self.hopping)


def g_squared_per_lambda(coupling: str, omega: float, dimension: int, t: float) -> float:
    return (1 if coupling == "bond" else 2) * dimension * t * omega


class ModelSection(Section):
    model_config = ConfigDict(title="under model")

    lattice: Annotated[str, choice(*LATTICES)] = "square"
    particles: Annotated[int, PlainValidator(whole(1, MOST_PARTICLES))] = 2
    t: Annotated[float, PlainValidator(_hopping)] = 1.0
    U: Annotated[float, PlainValidator(_on_site)] = 0.0
    V: Annotated[tuple[Finite, ...], BeforeValidator(as_list)] = ()
    coulomb: Finite = 0.0
    screening: Annotated[float, PlainValidator(positive())] = math.inf
    phonons: Annotated[tuple[ModeSection, ...], BeforeValidator(as_list)] = ()

    def resolve(self) -> Model:
        lattice = LATTICES[self.lattice]
        modes = tuple(mode.resolve(lattice.dimension, self.t) for mode in self.phonons)
        return Model(**{**dict(self), "lattice": lattice, "phonons": modes})

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for name, most in (("V", MOST_SHELLS), ("phonons", MOST_MODES)):
            if len(getattr(self, name)) > most:
                raise KeyProblem(f"has more than the limit of {most} entries", name.lower())
        for name, values in (("u", [self.U]), ("v", self.V), ("coulomb", [self.coulomb])):
            if any(STRONGEST_POTENTIAL * self.t < abs(value) < math.inf for value in values):
                hint = "; U: .inf forbids double occupancy" * (name == "u")
                raise KeyProblem(f"is over the limit of {STRONGEST_POTENTIAL:g} t{hint}", name)
        model = self.resolve()
        for index, (given, mode) in enumerate(zip(self.phonons, model.phonons, strict=True)):
            if problem := _problem_with(mode, model):
                key, text = problem
                spelled = key if getattr(given, key) is not None else ALTERNATIVES[key]
                raise KeyProblem(text, "phonons", index, spelled)
        return self


def _problem_with(mode: Mode, model: Model) -> tuple[str, str] | None:
    neighbours, (lowest, highest) = model.lattice.coordination, FREQUENCY_RANGE
    bottom = mode.omega - neighbours * mode.hopping
    if bottom <= 0:
        limit = f"omega / {neighbours} = {mode.omega / neighbours:g}"
        return (
            "hopping",
            f"must be below {limit}, or the phonon band reaches 0 with no ground state",
        )
    if not lowest * model.t <= bottom <= mode.omega <= highest * model.t:
        return "omega", f"phonon frequencies must lie within the limits {lowest} t and {highest} t"
    trapping = model.particles * mode.g**2 / mode.omega
    if trapping > model.t / 2 and model.trapped_phonons(mode) > MOST_PHONONS:
        return "g", (
            f"this coupling traps about (particles g / omega)² = {model.trapped_phonons(mode):.3g} "
            f"phonons in one place, over the limit of {MOST_PHONONS}"
        )
    return None
