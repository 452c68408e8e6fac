"""The summed sampler: it samples the hops all along the path, and sums the phonons exactly."""
