"""The spectral function and the optical conductivity at zero temperature. Units of t."""
