# Part of docs/atlas.md: Holstein phonons. `python -m tools.atlas --search` runs and draws all parts.

model:
  U: 8
  phonons: {coupling: holstein}

scan:
  lattice: [square]
  omega: [1, 0.5]

search:
  maximise: tc_bose
  over: {lambda: [0.7, 1.3]}
  time: 5m              # for each point

run:
  seed: 1
