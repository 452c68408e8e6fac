"""A model's oscillators in their own eigenbases, for any potential and any coupling."""

from .eigenbases import BondOscillator, SiteOscillator, oscillator_at
from .signs import Positivity

__all__ = ["BondOscillator", "Positivity", "SiteOscillator", "oscillator_at"]
