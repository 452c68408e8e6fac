"""Tc against density, from the theory of a dilute gas; and the limits of the papers' formulas."""
