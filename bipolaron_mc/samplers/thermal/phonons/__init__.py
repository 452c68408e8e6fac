"""The weight that the phonons give to a closed path, summed over their thermal states."""
