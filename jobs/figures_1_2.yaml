# The data of the paper's Figures 1 and 2: a light, large bipolaron. `tools/figures.py` draws them.

model:
  phonons: {g: 1/sqrt(2), gamma: 1/16}

scan:
  U: [0, 1, 2, 3, 4, 6, 8, 10, .inf]

run:
  seed: 1
  chains: 2
  precision: {tc: 1%, binding_energy: 0.01}
  sweeps: 8000          # ends the weakly bound points, where 1% takes much longer
