"""From a structure file, or an ASE `Atoms`, to the vectors, sites and bonds of a lattice."""
