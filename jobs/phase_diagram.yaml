# Where the atlas's best square-lattice pair breaks, and where it condenses. It goes to phase_diagram/.
#
#   mpirun -n 2 python -m bipolaron_mc jobs/phase_diagram.yaml
#   python -m bipolaron_mc plot phase_diagram --show phase_diagram

model:
  U: 8
  phonons: {lambda: 0.778, omega: 1}

scan:
  temperature: [0, 0.065, 0.08, 0.1, 0.13, 0.17, 0.22, 0.3, 0.4]     # 0 gives the line of Tc

run:
  seed: 1
  time: 20s               # for each point
