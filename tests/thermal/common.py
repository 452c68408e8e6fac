import bipolaron_mc
from bipolaron_mc.parameters import read_plan

DIMERS = {
    "vectors": [[10]],
    "sites": {"A": [0], "B": [1]},
    "bonds": [
        {"kind": "short", "from": "A", "to": "B", "cell": [0]},
        {"kind": "long", "from": "B", "to": "A", "cell": [1]},
    ],
}
ISOLATED = {"lattice": DIMERS, "t": {"short": 1, "long": 1e-5}}
WARM_PAIR = {"lattice": "chain", "U": -1, "temperature": 0.4, "phonons": {"g": 0.7, "omega": 1}}
"""Its ladders have several stages."""


def run(model, sweeps, **rest):
    top = {key: rest.pop(key) for key in ("output", "density", "units", "scan") if key in rest}
    settings = {"seed": 1, "sweeps": sweeps, "chains": 1, **rest}
    return bipolaron_mc.run({"model": model, "run": settings, **top})


def model_of(model):
    return read_plan({"model": model}).points[0].parameters.model
