"""How a mode couples to the particles. Each module here is one value of `coupling`.

A module sets `ON_BONDS`, and in `KEYS` the keys of a mode that it reads. One whose oscillators sit
on the sites also has `form(mode, distances, shells)`: the force f(r), which is 1 at r = 0.
"""

import importlib
import pkgutil

COUPLINGS = {
    found.name: importlib.import_module(f"{__name__}.{found.name}")
    for found in pkgutil.iter_modules(__path__)
}
