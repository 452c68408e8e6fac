"""Lattices as tables, and all that follows from their geometry and symmetry."""
