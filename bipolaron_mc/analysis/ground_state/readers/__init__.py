"""The energy and the mass, from the columns that are each sampler's own."""
