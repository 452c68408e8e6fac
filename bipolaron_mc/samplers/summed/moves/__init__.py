"""The moves, each with its proposal probabilities."""
