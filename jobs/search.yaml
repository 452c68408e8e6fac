# The highest Tc of bond bipolarons on the square lattice, in kelvin. It goes to the folder search/.
#
#   mpirun -n 2 python -m bipolaron_mc jobs/search.yaml --ranks-per-point 1
#   python -m bipolaron_mc plot search

units: {energy: 100 meV, length: 3.9 Å}

model:
  U: 0.8 eV
  phonons: {omega: 50 meV}

search:
  maximise: tc_dilute
  over: {lambda: [0.2, 1.5]}
  time: 2m
