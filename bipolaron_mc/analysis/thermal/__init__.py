"""Finite temperature, as a kind of calculation."""
