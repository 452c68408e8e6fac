"""How a chain's first sweeps lead its path, which begins at rest, into a branch."""

from enum import Enum

from ...model import Model
from .path.hops import Path, until
from .sweep import NEVER, Schedule
from .workspace import Tables, Workspace, vertices_for


class Start(Enum):
    """Each lasts so many sweeps."""

    USUAL = 4
    """Bond modes act at once. With site modes half of the path starts free and half trapped, so
    that the false state must retreat."""
    FREE = 8
    """With no coupling."""
    TRAPPED = 16
    """With no move of the future, so that the cloud forms before the particles can leave."""

    @property
    def sweeps(self) -> int:
        return self.value

    def weights(self, sweeps: int, work: Workspace, tables: Tables) -> Workspace:
        if sweeps >= self.sweeps or self is Start.TRAPPED:
            return work
        if work.sites is not None:
            work = work._replace(sites=work.sites._replace(overlaps=0 * work.sites.overlaps))
        if self is Start.USUAL:
            return work
        uncoupled = [channel._replace(g=0.0) for channel in tables.channels]
        torus = tables.bare_torus
        return work._replace(torus=torus, vertices=vertices_for(torus, uncoupled))

    def moves(self, sweeps: int, schedule: Schedule) -> Schedule:
        is_held = self is Start.TRAPPED and sweeps < self.sweeps
        return schedule._replace(cut_every=NEVER) if is_held else schedule

    def freezes_ends(self, sweeps: int, model: Model) -> bool:
        """A path ends in a site mode's full cloud, from which a trapped stretch would grow."""
        return self is Start.FREE and sweeps >= self.sweeps and bool(model.site_modes)

    def path_after(self, sweeps: int, path: Path, model: Model) -> Path:
        is_halved = self is Start.USUAL and sweeps == self.sweeps and model.site_modes
        return until(path, path.length // 2) if is_halved else path
