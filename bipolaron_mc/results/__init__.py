"""What a run has found, in the units of its parameter file, and how near it is to its goal."""
