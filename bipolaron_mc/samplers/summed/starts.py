"""How the first sweeps lead a path, which begins at rest, into a basin."""

from dataclasses import dataclass, replace

import numpy as np

from ...model import Model
from ...model.basins.branches import may_have_two_branches
from ...model.basins.places import Place, bond_classes
from ...model.basins.relaxation import Trial
from ...model.basins.survey import survey_of
from ...model.basins.whereabouts import FREE, prefix_of
from .path.hops import TICKS, Path, until
from .path.vertices import vertices_for
from .sweep import NEVER, Schedule
from .tables import Tables
from .tuning.choices import Tuning
from .workspace import Workspace

_MINOR_CLOUD = 0.2
"""Of a basin's thickest. The coupling that makes it could trap the path somewhere else."""


@dataclass(frozen=True)
class Start:
    sweeps: int
    """How long it lasts."""
    places: tuple[Place, ...] = ()
    """Empty for the usual ones."""
    is_held: bool = False
    """With no move of the future, so that the cloud forms before the particles can leave."""
    has_site_clouds: bool = True
    has_site_attraction: bool = True
    coupled_bonds: frozenset[int] | None = None
    """None for all of them."""

    def couplings(self, sweeps: int, work: Workspace, tables: Tables) -> Workspace:
        if sweeps >= self.sweeps:
            return work
        if work.sites is not None and not self.has_site_clouds:
            work = work._replace(sites=work.sites._replace(overlaps=0 * work.sites.overlaps))
        if self.coupled_bonds is None:
            return work
        channels = [
            channel if channel.bond in self.coupled_bonds else channel._replace(g=0.0)
            for channel in tables.channels
        ]
        torus = tables.torus if self.has_site_attraction else tables.bare_torus
        return work._replace(torus=torus, vertices=vertices_for(torus, channels))

    def schedule(self, sweeps: int, schedule: Schedule) -> Schedule:
        is_held = self.is_held and sweeps < self.sweeps
        return schedule._replace(tail_move_every=NEVER) if is_held else schedule

    def frozen_ticks(self, tuning: Tuning, model: Model) -> int:
        """How much of each end of a path with a rival keeps the free walk that it began with.

        A path's ends have a site mode's full cloud, from which a trapped stretch would grow inwards
        and end the free state.
        """
        if not (self is UNCOUPLED and tuning.sweeps >= self.sweeps and model.site_modes):
            return 0
        return round(min(model.memory_time, tuning.margin / 4) * TICKS)

    def path_after(self, sweeps: int, path: Path, model: Model) -> Path:
        is_halved = self is USUAL and sweeps == self.sweeps and model.site_modes
        return until(path, path.length // 2) if is_halved else path


USUAL = Start(4, has_site_clouds=False)
"""Bond modes act at once. With site modes half of the path starts free and half trapped, so that
the false state must retreat."""
UNCOUPLED = Start(8, has_site_clouds=False, has_site_attraction=False, coupled_bonds=frozenset())
HELD = Start(16, is_held=True)


def starts_for(model: Model) -> dict[str, Start]:
    """By the prefix of what is stored of each path."""
    starts = {"": HELD, FREE: UNCOUPLED} if may_have_two_branches(model) else {"": USUAL}
    basins = survey_of(model).basins
    return starts | {prefix_of(index): _into(model, basin) for index, basin in enumerate(basins)}


def _into(model: Model, basin: Trial) -> Start:
    """With only the couplings that make this basin's cloud."""
    on_sites = basin.site_cloud.sum()
    least = _MINOR_CLOUD * basin.bond_cloud.max(initial=on_sites)
    if least == 0:
        return replace(HELD, places=basin.places)
    bonds = np.flatnonzero(basin.bond_cloud[bond_classes(model.crystal)] > least)
    return replace(
        HELD,
        places=basin.places,
        has_site_clouds=bool(on_sites > least),
        has_site_attraction=bool(on_sites > least),
        coupled_bonds=frozenset(bonds.tolist()),
    )
