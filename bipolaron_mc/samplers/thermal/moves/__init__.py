"""The moves of closed paths, one to a file, each with its proposal probabilities."""
