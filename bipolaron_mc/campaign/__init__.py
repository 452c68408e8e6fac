"""Many points and long jobs: scans, their status, and Slurm scripts."""
