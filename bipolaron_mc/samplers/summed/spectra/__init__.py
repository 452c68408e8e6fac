"""The imaginary-time data behind the spectra. Only a run that asks for them loads this."""
