"""Runs one point on all ranks, until a goal is met or it is told to stop. It knows no physics."""
