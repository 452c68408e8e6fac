"""The locally stable states of a model, listed before any sampling. Units of t.

A path stays in the basin where it starts, and nothing in its own history tells of a deeper one.
So the particles are placed in every way that might be stable, and relaxed with classical phonons.
Each relaxed state is a place to start a path, and its energy is a rigorous upper bound.
"""
