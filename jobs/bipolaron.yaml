# The paper's bond bipolaron on the square lattice. Energies are in units of the hopping t.
#
#   mpirun -n 2 python -m bipolaron_mc jobs/bipolaron.yaml
#
# The same command resumes the run, and raising a goal extends it. docs/parameters.md has every key.

model:
  lattice: square
  particles: 2
  U: 8
  phonons:
    coupling: bond
    g: 1
    gamma: 1/16         # omega = 0.5

run:
  time: 30s             # or a goal such as  precision: {tc_dilute: 0.2%}
  checkpoint_every: 10s
