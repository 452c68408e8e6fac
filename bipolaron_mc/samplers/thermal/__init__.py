"""The sampler of closed paths, for one or two particles at a finite temperature."""
