# Photoemission and infrared absorption of the Holstein polaron on a chain. It goes to spectrum.h5.
#
#   python -m bipolaron_mc jobs/spectrum.yaml
#   python -m bipolaron_mc spectrum spectrum.h5 --resolution 0.5 --plot spectrum.png

model:
  lattice: chain
  particles: 1
  phonons: {coupling: holstein, g: sqrt(2), omega: 1}

run:
  measure: [spectrum, conductivity]
