"""Known crystals, and other ways to write them as the `lattice` block of a parameter file."""

import itertools

import numpy as np
from scipy.stats import ortho_group

from bipolaron_mc.model import LATTICES
from bipolaron_mc.model.crystals.geometry import box, nearest_distance, shells_of

_R3 = 3**0.5
_FCC = np.array([[0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
_HEXAGONAL = [[1, 0, 0], [-0.5, _R3 / 2, 0]]
_FIFTHS = np.arange(5) * 2 * np.pi / 5

# The vectors, the sites, and how many shells are joined by bonds.
SHAPES = {name: (x.vectors, x.positions, 1) for name, x in LATTICES.items()} | {
    "dimers": ([[2]], [[0], [0.8]], 2),
    "tripled chain": ([[1]], [[0], [1 / 3], [2 / 3]], 1),
    "zigzag": ([[_R3, 0, 0]], [[0, 0, 0], [_R3 / 2, 0.5, 0]], 1),
    "five legs": (
        [[1.5, 0, 0]],
        np.column_stack([0 * _FIFTHS, np.cos(_FIFTHS), np.sin(_FIFTHS)]),
        2,
    ),
    "rectangular": ([[1.3, 0], [0, 1]], [[0, 0]], 2),
    "centred": ([[1, 0], [0.5, 1.2]], [[0, 0]], 2),
    "oblique": ([[1, 0], [0.3, 1.2]], [[0, 0]], 3),
    "doubled square": ([[1, 1], [1, -1]], [[0, 0], [1, 0]], 1),
    "doubled honeycomb": ([[_R3, 0], [0, 3]], [[0, 0], [0, 1], [_R3 / 2, 1.5], [_R3 / 2, 2.5]], 1),
    "buckled honeycomb": (_HEXAGONAL, [[0, 0, 0], [0, 1 / _R3, 0.2]], 1),
    "flat honeycomb": (_HEXAGONAL, [[0, 0, 0], [0, 1 / _R3, 0]], 1),
    "diamond": (_FCC, [[0, 0, 0], [0.25] * 3], 1),
    "pyrochlore": (_FCC, [[0, 0, 0], *_FCC / 2], 1),
    "hcp": ([*_HEXAGONAL, [0, 0, 1.8]], [[0, 0, 0], [0, 1 / _R3, 0.9]], 2),
    "tetragonal": (np.diag([1.2, 1.2, 1]), [[0, 0, 0]], 2),
    "orthorhombic": (np.diag([1.3, 1, 1.15]), [[0, 0, 0]], 3),
    "centred tetragonal": ([[1, 0, 0], [0, 1, 0], [0.5, 0.5, 1.1]], [[0, 0, 0]], 2),
    "rhombohedral": (np.eye(3) + 0.12, [[0, 0, 0]], 1),
    "monoclinic": ([[1, 0, 0], [0, 1.15, 0], [0.3, 0, 1.3]], [[0, 0, 0]], 3),
    "triclinic": ([[1, 0, 0], [0.15, 1.1, 0], [0.3, 0.2, 1.2]], [[0, 0, 0]], 3),
}


def written(name, seed=None, unit=1.0, decimals=None):
    """With nearest sites `unit` apart. A seed picks axes, a basis, an origin and an order."""
    vectors, sites = (np.array(rows, float) for rows in SHAPES[name][:2])
    scale, dimension = unit / nearest_distance(vectors, sites), len(vectors)
    vectors, sites = scale * vectors, scale * sites
    cells = box((2,) * dimension)
    lengths = np.linalg.norm((cells @ vectors)[:, None, None] + sites - sites[:, None], axis=-1)
    longest = 1.001 * shells_of(lengths)[SHAPES[name][2]]
    bonds = [
        (a, b, cells[c])
        for c, a, b in np.argwhere(lengths < longest)
        if (a, *0 * cells[c]) < (b, *cells[c])
    ]
    order = range(len(sites))
    if seed is not None:
        random = np.random.default_rng(seed)
        change = np.diag(random.choice([-1, 1], dimension))[random.permutation(dimension)]
        for one, other in itertools.combinations(range(dimension), 2):
            change[one] += random.integers(-1, 2) * change[other]
        homes = random.integers(-1, 2, (len(sites), dimension))
        turn = (
            ortho_group.rvs(sites.shape[1], random_state=random) if sites.shape[1] > 1 else [[-1]]
        )
        sites = (sites + homes @ vectors + unit * random.random(sites.shape[1])) @ turn
        vectors, order = change @ vectors @ turn, random.permutation(len(sites))
        bonds = [
            (a, b, (cell + homes[a] - homes[b]) @ np.linalg.inv(change)) for a, b, cell in bonds
        ]
    if decimals:
        vectors, sites = vectors.round(decimals), sites.round(decimals)
    return {
        "vectors": vectors.tolist(),
        "sites": {f"s{site}": sites[site].tolist() for site in order},
        "bonds": [
            {"kind": "n", "from": f"s{a}", "to": f"s{b}", "cell": [round(x) for x in cell]}
            for a, b, cell in bonds
        ],
    }
