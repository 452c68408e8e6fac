"""Whether a particle can get from every site to every other."""

import numpy as np

from ...arrays import Integers
from .crystal import Crystal
from .geometry import in_brackets


def gap_in(crystal: Crystal) -> str | None:
    """What keeps it from that, if anything."""
    names, cells = crystal.lattice.site_names, spanning_tree(crystal, crystal.cells)
    if missing := [name for site, name in enumerate(names) if site not in cells]:
        return (
            f"the crystal falls apart: no hopping leads from site {names[0]} to site {missing[0]}"
        )
    homes = np.array([cells[site] for site in range(crystal.sites)])
    pivots = _pivots(crystal.cells + homes[crystal.sources] - homes[crystal.targets])
    for vector, pivot in zip(crystal.vectors, pivots, strict=True):
        shown = in_brackets(vector)
        if np.count_nonzero(vector) == 1:
            shown += f", the {'xyz'[np.flatnonzero(vector)[0]]} axis"
        if pivot == 0:
            return f"there is no hopping along the vector {shown}, so the mass is infinite"
        if pivot > 1:
            return (
                f"the crystal falls apart into {np.prod(np.maximum(pivots, 1))} separate nets: "
                f"no hopping leads from site {names[0]} to its copy along the vector {shown}"
            )
    return None


def spanning_tree(crystal: Crystal, of_steps: Integers) -> dict[int, Integers]:
    """For each site that can be reached from the first, the sum of `of_steps` along one route."""
    sums, queue = {0: 0 * of_steps[0]}, [0]
    for site in queue:
        for step in np.flatnonzero(crystal.sources == site):
            if (target := int(crystal.targets[step])) not in sums:
                sums[target] = sums[site] + of_steps[step]
                queue.append(target)
    return sums


def _pivots(loops: Integers) -> list[int]:
    """The diagonal of the Hermite normal form: all 1 where the loops generate every cell."""
    pivots = []
    for axis in range(loops.shape[1]):
        while np.count_nonzero(loops[:, axis]) > 1:
            smallest = np.where(loops[:, axis], abs(loops[:, axis]), np.inf).argmin()
            factors = loops[:, axis] // loops[smallest, axis] * (np.arange(len(loops)) != smallest)
            loops = loops - np.outer(factors, loops[smallest])
        pivots.append(int(abs(loops[:, axis]).sum()))
        loops = loops[loops[:, axis] == 0]
    return pivots
