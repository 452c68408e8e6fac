"""One entry of `model.phonons`."""

import math
from dataclasses import replace
from typing import Annotated, Self

from pydantic import BeforeValidator, ConfigDict, PlainValidator, model_validator

from ..model import COUPLINGS, Amounts, Mode, Model
from ..model.forces import has_range
from ..model.keys import keys_of
from .amounts import amounts_of, by_name
from .document import ALTERNATIVES
from .fields import LARGEST, KeyProblem, Section, as_list, checked, choice, optional, positive
from .values import parse_number

MOST_SHELLS = 16
MOST_PHONONS = 150
"""On one bond or site of a self-trapped state."""
FREQUENCY_RANGE = (0.005, 1000)
"""In units of t."""
_MOST_DIAGONALS = 3

_coupling = amounts_of(
    checked(parse_number, 0, LARGEST, "its sign is a convention, so give its size")
)
_frequency = checked(positive("otherwise there is no ground state"), high=LARGEST)
_dispersion = checked(parse_number, 0, LARGEST, "negative phonon hopping has a sign problem")
_Force = Annotated[
    float,
    PlainValidator(checked(parse_number, 0, 100, "a force of the other sign has a sign problem")),
]


class ModeSection(Section):
    model_config = ConfigDict(title="under model.phonons")

    coupling: Annotated[str, choice(*COUPLINGS)] = "bond"
    g: Annotated[Amounts | None, optional(_coupling)] = None
    lambda_: Annotated[Amounts | None, optional(_coupling)] = None
    omega: Annotated[float | None, optional(_frequency)] = None
    gamma: Annotated[float | None, optional(_frequency)] = None
    hopping: Annotated[float, PlainValidator(_dispersion)] = 0.0
    tail: Annotated[tuple[_Force, ...], BeforeValidator(as_list)] = ()
    screening: Annotated[float, PlainValidator(positive())] = math.inf

    @model_validator(mode="after")
    def _keys_fit_together(self) -> Self:
        for name, given in (("g", (self.g, self.lambda_)), ("omega", (self.omega, self.gamma))):
            if given.count(None) == 0:
                raise KeyProblem(
                    f"give {name} or {ALTERNATIVES[name]}, not both", ALTERNATIVES[name]
                )
            if given.count(None) == 2:
                raise ValueError(f"a mode needs {name} or {ALTERNATIVES[name]}")
        for key in self.model_fields_set - set(COUPLINGS[self.coupling].KEYS):
            if readers := [name for name, coupling in COUPLINGS.items() if key in coupling.KEYS]:
                problem = f"needs coupling: {' or '.join(readers)}, not {self.coupling}"
                raise KeyProblem(
                    problem + "; that of coulomb belongs under model" * (key == "screening"), key
                )
        if len(self.tail) > MOST_SHELLS:
            raise KeyProblem(f"has more than the limit of {MOST_SHELLS} entries", "tail")
        return self

    def spelling_of(self, key: str) -> str:
        return key if getattr(self, key) is not None else ALTERNATIVES[key]

    def resolve(self, bare: Model, index: int) -> Mode:
        """`bare` is the model without its phonons."""
        omega = self.omega or 4 * bare.lattice.dimension * bare.energy_unit * (self.gamma or 0)
        g = self.g if self.g is not None else self.lambda_ or 0.0
        on_bonds = COUPLINGS[self.coupling].ON_BONDS
        g = by_name(g, bare.lattice, on_bonds, "phonons", index, self.spelling_of("g"))
        if self.g is None:
            scale = g_squared_per_lambda(self.coupling, omega, bare)
            g = (
                tuple((n, math.sqrt(x * scale)) for n, x in g)
                if isinstance(g, tuple)
                else math.sqrt(g * scale)
            )
        as_given = {one.name: getattr(self, one.name, one.default) for one in keys_of(Mode)}
        return replace(Mode(**as_given), g=g, omega=omega)


def g_squared_per_lambda(coupling: str, omega: float, model: Model) -> float:
    return (
        (1 if COUPLINGS[coupling].ON_BONDS else 2)
        * model.lattice.dimension
        * model.energy_unit
        * omega
    )


def problem_with(mode: Mode, model: Model) -> tuple[str, str] | None:
    """The key that keeps a mode from being simulated, and why."""
    lattice, t, (lowest, highest) = model.lattice, model.energy_unit, FREQUENCY_RANGE
    if COUPLINGS[mode.coupling].ON_BONDS:
        for bond, g, hopping in zip(
            lattice.bonds, lattice.by_bond(mode.g), lattice.by_bond(model.t), strict=True
        ):
            if g > 0 and hopping == 0:
                return (
                    "g",
                    f"{lattice.describe(bond)} has no hopping; give it a t, or g by kind",
                )
    elif mode.hopping and has_range(mode):
        return "hopping", "no sampler treats dispersive phonons whose coupling has a range"
    if mode.hopping:
        neighbours = len(model.crystal.neighbouring_cells)
        if neighbours > 2 * (lattice.dimension + _MOST_DIAGONALS):
            return "hopping", f"this lattice has {neighbours} neighbouring cells, which is too many"
        if model.lowest_frequency(mode) <= 0:
            limit = f"omega / {neighbours} = {mode.omega / neighbours:g}"
            return (
                "hopping",
                f"must be below {limit}, or the phonon band reaches 0 with no ground state",
            )
    if not lowest * t <= model.lowest_frequency(mode) <= mode.omega <= highest * t:
        return "omega", f"phonon frequencies must lie within the limits {lowest} t and {highest} t"
    trapping = model.particles * mode.largest_g**2 / mode.omega
    if trapping > t / 2 and model.trapped_phonons(mode) > MOST_PHONONS:
        return "g", (
            f"this coupling traps about (particles g / omega)² = {model.trapped_phonons(mode):.3g} "
            f"phonons in one place, over the limit of {MOST_PHONONS}"
        )
    return None
