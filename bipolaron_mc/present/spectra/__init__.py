"""The spectra of a run, for people and for other programs."""
