# The data of the paper's Figures 3 and 4: a compact, heavy bipolaron. `tools/figures.py` draws them.

model:
  phonons: {g: 1, gamma: 1/16}

scan:
  U: [0, 4, 8, 12, 16, 24, 32, 48, 64, 160, .inf]

run:
  seed: 1
  chains: 2
  precision: {tc: 1%, binding_energy: 0.015}
  sweeps: 12000         # ends the weakly bound points, where 1% takes much longer
