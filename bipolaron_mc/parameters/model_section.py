"""The `model` section, and the limits within which a model can be simulated."""

import math
from dataclasses import replace
from functools import cached_property
from typing import Annotated, Any, Self

from pydantic import BeforeValidator, ConfigDict, PlainValidator, model_validator

from ..model import LATTICES, Amounts, Lattice, Model
from ..model.crystals.connectivity import gap_in
from ..model.keys import keys_of
from .amounts import amounts_of, by_name
from .fields import LARGEST, Finite, KeyProblem, Section, as_list, checked, finite, positive, whole
from .general_mode import sign_problem
from .lattice_section import MOST_BONDS, LatticeSection, named_lattice
from .mode_section import MOST_SHELLS, ModeSection, problem_with
from .values import parse_number

MOST_PARTICLES = 6
MOST_MODES = 8
STRONGEST_POTENTIAL = 1e6
"""In units of t, as is the next."""
WEAKEST_HOPPING = 1e-6

_SIGN_PROBLEM = "t < 0 has a sign problem, or on a bipartite lattice equals t > 0"


def _hopping(value: Any) -> Amounts:
    if isinstance(value, dict):
        return amounts_of(checked(parse_number, 0, LARGEST, _SIGN_PROBLEM))(value)
    if parse_number(value) == 0:
        raise ValueError("must be positive, since without any hopping no particle can move")
    return float(checked(positive(_SIGN_PROBLEM), 1e-12, LARGEST)(value))


def _on_site(value: Any) -> float:
    number = parse_number(value)
    if number == -math.inf:
        raise ValueError("an infinite attraction has no ground state")
    return number


def _lattice(value: Any) -> Lattice:
    is_own = isinstance(value, dict)
    return LatticeSection.model_validate(value).resolved if is_own else named_lattice(value)


class ModelSection(Section):
    model_config = ConfigDict(title="under model")

    lattice: Annotated[Lattice, PlainValidator(_lattice)] = LATTICES["square"]
    particles: Annotated[int, PlainValidator(whole(1, MOST_PARTICLES))] = 2
    t: Annotated[Amounts, PlainValidator(_hopping)] = 1.0
    site_energy: Annotated[Amounts, PlainValidator(amounts_of(finite))] = ()
    U: Annotated[float, PlainValidator(_on_site)] = 0.0
    V: Annotated[tuple[Finite, ...], BeforeValidator(as_list)] = ()
    coulomb: Finite = 0.0
    screening: Annotated[float, PlainValidator(positive())] = math.inf
    phonons: Annotated[tuple[ModeSection, ...], BeforeValidator(as_list)] = ()

    def resolve(self) -> Model:
        return self._model

    @cached_property
    def _model(self) -> Model:
        t = by_name(self.t, self.lattice, True, "t")
        energies = by_name(self.site_energy, self.lattice, False, "site_energy") or ()
        as_given = {one.name: getattr(self, one.name) for one in keys_of(Model)}
        bare = replace(Model(**as_given), t=t, site_energy=energies, phonons=())
        _check_hopping(bare)
        modes = tuple(mode.resolve(bare, index) for index, mode in enumerate(self.phonons))
        return replace(bare, phonons=modes)

    @model_validator(mode="after")
    def _within_limits(self) -> Self:
        for name, most in (("V", MOST_SHELLS), ("phonons", MOST_MODES)):
            if len(getattr(self, name)) > most:
                raise KeyProblem(f"has more than the limit of {most} entries", name.lower())
        model = self.resolve()
        potentials = {"u": [self.U], "v": self.V, "coulomb": [self.coulomb]}
        for name, values in (*potentials.items(), ("site_energy", model.site_energies)):
            if any(STRONGEST_POTENTIAL * model.energy_unit < abs(x) < math.inf for x in values):
                hint = "; U: .inf forbids double occupancy" * (name == "u")
                raise KeyProblem(f"is over the limit of {STRONGEST_POTENTIAL:g} t{hint}", name)
        for index, (given, mode) in enumerate(zip(self.phonons, model.phonons, strict=True)):
            if problem := problem_with(mode, model):
                raise KeyProblem(problem[1], "phonons", index, given.spelling_of(problem[0]))
        if found := sign_problem(model):
            raise KeyProblem(found[2], "phonons", *found[:2])
        if model.general_modes and any(mode.hopping for mode in model.site_modes):
            problem = "no sampler treats dispersive Holstein phonons beside an anharmonic or nonlinear mode"
            raise KeyProblem(problem, "phonons")
        modes = sum((model.couplings(mode) > 0 for mode in model.bond_modes), 0 * model.hoppings)
        if (count := int(modes.clip(1).sum())) > MOST_BONDS:
            found = f"a cell has {count} bonds, counting each once for each of its modes"
            raise KeyProblem(f"{found}; the limit is {MOST_BONDS}", "phonons")
        return self


def _check_hopping(model: Model) -> None:
    if model.energy_unit < 1e-12:
        raise KeyProblem("no bond has any hopping", "t")
    for bond, t in zip(model.lattice.bonds, model.lattice.by_bond(model.t), strict=True):
        if 0 < t < WEAKEST_HOPPING * model.energy_unit:
            problem = f"has under {WEAKEST_HOPPING:g} of the largest t; give it more, or none"
            raise KeyProblem(f"{model.lattice.describe(bond)} {problem}", "t")
    if gap := gap_in(model.crystal):
        raise KeyProblem(gap, "t" if isinstance(model.t, tuple) else "lattice")
