"""What the gas takes from the pair's run and the polaron's, with the correlations. Units of t."""

from dataclasses import replace
from functools import partial

import numpy as np

from ....arrays import Floats
from ...reasons import TOO_FEW_SAMPLES, Cause, Reason, prefixed
from ...result import Estimate, flagged, is_resolved
from ...stats.propagation import Input
from ...stats.series import Estimator
from ..readers.columns import RADIUS_SQUARED
from ..readers.observables import Observable
from ..system import System
from .geometry import across, along


def inputs_of(
    pair: System, polaron: System, estimates: dict[str, Estimate], frame: Floats | None
) -> dict[str, Input] | None:
    """By the names of the fields of `Gas`. None if the pair's mass is not resolved."""
    ours, theirs = len(pair.statistics.bins), len(polaron.statistics.bins)

    def of_pair(estimate: Estimate, estimator: Estimator) -> Input:
        return Input(estimate, np.pad(pair.statistics.bins.deviations(estimator), (0, theirs)))

    def of_polaron(estimate: Estimate, estimator: Estimator) -> Input:
        estimate = replace(estimate, reason=prefixed("for one polaron, ", estimate.reason))
        return Input(estimate, np.pad(polaron.statistics.bins.deviations(estimator), (ours, 0)))

    masses = [of_pair(*found) for found in _inverse_masses(pair, frame)]
    if not is_resolved(masses[0].estimate) or masses[1].estimate.value is None:
        return None
    alone = [of_polaron(*found) for found in _inverse_masses(polaron, frame)]
    if not is_resolved(alone[0].estimate) or alone[1].estimate.value is None:
        # The pair's masses stand in. The flag reaches Tc only where pair breaking matters.
        reason = alone[0].estimate.reason or TOO_FEW_SAMPLES
        vague = (replace(one.estimate, error=(one.estimate.value or 0) / 2) for one in masses)
        alone = [Input(flagged(one, reason), np.eye(ours + theirs)[-1]) for one in vague]

    binding = estimates["binding_energy"]
    energies = (
        of_pair(binding, pair.observables.energy.estimator),
        of_polaron(binding, polaron.observables.energy.estimator),
    )
    return {
        "pair_along": masses[0],
        "pair_across": masses[1],
        "pair_trace": of_pair(*_trace(pair, frame)),
        "radius_squared": of_pair(estimates["radius_squared"], RADIUS_SQUARED),
        "binding": Input(binding, 2 * energies[1].deviations - energies[0].deviations),
        "polaron_along": alone[0],
        "polaron_across": alone[1],
    }


def _inverse_masses(system: System, frame: Floats | None) -> list[tuple[Estimate, Estimator]]:
    """Along the layers and across them. Too few hops across do not spoil the first."""
    mean = system.estimates["inverse_mass"]
    if frame is None:
        return [(mean, system.observables.inverse_masses["inverse_mass"].estimator)] * 2
    # What puts the whole state in doubt is among the flags of its mean as well.
    doubt = mean.reason if mean.reason and mean.reason.cause is Cause.OUT_OF_REACH else None

    def estimated(observable: Observable, reason: Reason | None) -> tuple[Estimate, Estimator]:
        found = system.statistics.estimate(observable.estimator, observable.column)
        return flagged(found, doubt, reason, observable.problem), observable.estimator

    weak = estimated(system.observables.of_mass_tensor(partial(across, frame)), None)
    strong = partial(along, frame, is_tilted=is_resolved(weak[0]))
    return [
        estimated(system.observables.of_mass_tensor(strong), system.estimates["energy"].reason),
        weak,
    ]


def _trace(pair: System, frame: Floats | None) -> tuple[Estimate, Estimator]:
    """In units of the inverse mass along the layers. It gives the pair's shape."""
    crystal = pair.model.crystal
    if crystal.is_isotropic:
        return Estimate(crystal.dimension, 0.0, True), lambda sums: 0 * sums["weight"]
    axes = crystal.orthonormal_basis

    def ratio(tensors: Floats) -> Floats:
        traces = np.trace(tensors, axis1=-2, axis2=-1)
        if frame is not None:
            return traces / abs(along(frame, tensors, is_tilted=False))
        return traces / abs(np.linalg.det(axes @ tensors @ axes.T)) ** (1 / crystal.dimension)

    estimator = pair.observables.of_mass_tensor(ratio).estimator
    value, error = map(float, np.nan_to_num(pair.statistics.measure(estimator)))
    return Estimate(max(value, 2.0), min(error, value / 2), True), estimator
