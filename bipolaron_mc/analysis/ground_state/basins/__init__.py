"""Which of the basins that a run has visited holds the ground state, and how sure that is."""
