"""What is measured on a path: the particles, and each kind of phonon."""
