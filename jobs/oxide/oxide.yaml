# From a structure file and a frozen-phonon table to Tc in kelvin.
#
#   mpirun -n 2 python -m bipolaron_mc jobs/oxide/oxide.yaml
#   python -m bipolaron_mc check jobs/oxide/oxide.yaml --plot oxide.png
#
# The curves in frozen.csv, t and U are MADE UP, so the result says nothing about any real material.

units:
  energy: 100 meV         # The unit of length is the distance between two coppers, from the POSCAR.

model:
  lattice: {file: POSCAR, species: [Cu], dimensions: 2}     # one plane, which is a square lattice
  t: 100 meV
  U: 0.8 eV
  phonons:
    coupling: bond
    curves: frozen.csv    # an oxygen's displacement, its energy, and the hopping across it
    mass: 16 u

density: 3e13 cm^-2

run:
  seed: 1
  precision: {tc_at_density: 1%}
  time: 10m
