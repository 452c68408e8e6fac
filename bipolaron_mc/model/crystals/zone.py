"""Directions that a crystal's symmetry singles out: in its Brillouin zone, and for a d wave."""

import math
from collections.abc import Mapping

import numpy as np

from ...arrays import Floats, Integers
from .crystal import Crystal
from .geometry import box, shells_of

POINTS_PER_LINE = 8

_Corners = Mapping[str, tuple[float, ...]]

_CUBIC: dict[int, tuple[str, _Corners]] = {
    6: ("ΓXMΓR", {"X": (1, 0, 0), "M": (1, 1, 0), "R": (1, 1, 1)}),
    8: ("ΓHNΓP", {"H": (2, 0, 0), "N": (1, 1, 0), "P": (1, 1, 1)}),
    12: ("ΓXWLΓK", {"X": (2, 0, 0), "W": (2, 1, 0), "L": (1, 1, 1), "K": (1.5, 1.5, 0)}),
}
"""By the number of nearest cells. The momenta are in units of π over the cube's edge."""


def symmetry_line(crystal: Crystal) -> list[tuple[str, Floats]]:
    """The named momenta, in Cartesian components, through which a dispersion is drawn."""
    vectors, dimension = crystal.vectors, crystal.dimension
    traces = np.trace(crystal.laue_group, 0, 1, 2)
    turns = traces[np.linalg.det(crystal.laue_group) > 0] - (dimension - 2)  # 2 cos(angle)
    if dimension == 3 and np.count_nonzero(turns == -1) == 8:
        line, corners = _CUBIC[len(_shell(crystal, 1))]
        edges = _shell(crystal, 1 if line == "ΓXMΓR" else 2)[:3]
        return _through(line, corners, math.pi * np.linalg.pinv(edges).T)
    if dimension > 1 and (turns == 1).any():
        vectors = _plane_first(crystal, 1)
        vectors[1] *= np.sign(vectors[0] @ vectors[1])
        line, corners = "ΓMKΓA", {"M": (1, 1, 0), "K": (4 / 3, 2 / 3, 0), "A": (0, 0, 1)}
    elif dimension > 1 and (turns == 0).any():
        vectors = _plane_first(crystal, 0)
        line, corners = "ΓXMΓZ", {"X": (1, 0, 0), "M": (1, 1, 0), "Z": (0, 0, 1)}
    else:
        line, corners = "ΓXSYΓZ", {"X": (1, 0, 0), "S": (1, 1, 0), "Y": (0, 1, 0), "Z": (0, 0, 1)}
    line = {1: "ΓX", 2: line[:-1], 3: line}[dimension]
    return _through(line, corners, math.pi * np.linalg.pinv(vectors).T)


def line_momenta(crystal: Crystal) -> Floats:
    """Evenly spaced momenta from each named one to the next."""
    corners = np.array([point for _, point in symmetry_line(crystal)])
    steps = np.linspace(0, len(corners) - 1, POINTS_PER_LINE * (len(corners) - 1) + 1)
    return np.column_stack([np.interp(steps, np.arange(len(corners)), axis) for axis in corners.T])


def named_momenta(crystal: Crystal, momenta: Floats) -> dict[str, int]:
    """Where each lies among evenly spaced momenta. A single line has its middle named too."""
    names = [name for name, _ in symmetry_line(crystal)]
    names = [names[0], f"{names[1]}/2", names[1]] if len(names) == 2 else names
    return {name: n * (len(momenta) - 1) // (len(names) - 1) for n, name in enumerate(names)}


def distance_along(momenta: Floats) -> Floats:
    return np.append(0, np.linalg.norm(np.diff(momenta, axis=0), axis=1).cumsum())


def _through(line: str, corners: _Corners, units: Floats) -> list[tuple[str, Floats]]:
    points = (np.array(corners.get(name, (0, 0, 0)))[: len(units)] @ units for name in line)
    return [(name, np.where(abs(k) < 1e-12, 0, k)) for name, k in zip(line, points, strict=True)]


def _shell(crystal: Crystal, number: int) -> Floats:
    """The translations of a shell, those most along x, y and z first."""
    translations = box((1,) * crystal.dimension) @ crystal.vectors
    lengths = np.linalg.norm(translations, axis=1)
    shell = translations[np.isclose(lengths, shells_of(lengths)[number], rtol=1e-3)]
    ordered: Floats = shell[np.argsort(-shell @ [3, 2, 1.1])]
    return ordered


def _plane_first(crystal: Crystal, twice_cosine: int) -> Floats:
    """The vectors, with the two that span the plane of a rotation by this angle first."""
    group = crystal.laue_group
    is_turn = np.trace(group, 0, 1, 2) - (crystal.dimension - 2) == twice_cosine
    turn = group[is_turn & (np.linalg.det(group) > 0)][0]
    leaves_plane = np.linalg.matrix_power(turn, 2 + twice_cosine) + np.eye(crystal.dimension)
    return crystal.vectors[np.argsort(leaves_plane.any(axis=1), kind="stable")]


def equivalent_axes(crystal: Crystal) -> Integers:
    """A number for each Cartesian axis, the same where symmetry makes a tensor's diagonal so."""
    rotations = np.array([operation.rotation for operation in crystal.operations])
    forms = np.einsum("gia,gja->aij", rotations, rotations) / len(rotations)
    alike = abs(forms[:, None] - forms).max(axis=(2, 3)) < 1e-5
    return np.unique(alike.argmax(axis=1), return_inverse=True)[1]


def d_wave_form(crystal: Crystal) -> Floats | None:
    """x² - y² as a matrix, where a threefold, fourfold or sixfold axis parts it from the s wave."""
    if crystal.dimension == 1:
        return None
    frames = [np.eye(crystal.vectors.shape[1])]
    if not crystal.lattice.name:  # A user's own lattice may be turned any way.
        frames.insert(0, np.linalg.qr(crystal.vectors.T)[0].T)
    for x, y, *_ in frames:
        form: Floats = np.outer(x, x) - np.outer(y, y)
        mean = sum(one.rotation @ form @ one.rotation.T for one in crystal.operations)
        if np.allclose(mean, 0, atol=1e-4):
            return form
    return None
