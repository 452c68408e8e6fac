"""A bond with several modes acts as that many parallel bonds, which share its t."""

from typing import NamedTuple

from ....model import Model


class Channel(NamedTuple):
    """A bond with at most one oscillator. A hop across it is t + g (b + b+)."""

    bond: int
    t: float
    g: float = 0.0
    omega: float = 0.0
    hopping: float = 0.0

    @property
    def effective_hopping(self) -> float:
        """A guess at how often it is crossed."""
        return self.t + (self.g and self.g**2 / self.omega)


def channels_of(model: Model) -> tuple[Channel, ...]:
    """Any way of sharing t is exact. In proportion to g² / omega, the channels differ least."""
    channels, couplings = [], [model.couplings(mode).tolist() for mode in model.bond_modes]
    for bond, t in enumerate(model.hoppings.tolist()):
        modes = [(g[bond], m) for g, m in zip(couplings, model.bond_modes, strict=True) if g[bond]]
        total = sum(g**2 / mode.omega for g, mode in modes)
        channels += [
            Channel(bond, t * (g**2 / mode.omega / total), g, mode.omega, mode.hopping)
            for g, mode in modes
        ] or [Channel(bond, t)]
    return tuple(channels)
