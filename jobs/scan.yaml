# A grid of twelve points, with a file each in the folder scan/.
#
#   mpirun -n 2 python -m bipolaron_mc jobs/scan.yaml                  # the points in turn
#   python -m bipolaron_mc slurm jobs/scan.yaml --tasks 32 | sbatch    # or as a job array
#   python -m bipolaron_mc plot scan

model:
  phonons: {omega: 0.5}

scan:
  U: [0, 2, 4, 8]
  g: {from: 0.8, to: 1.0, step: 0.1}

run:
  precision: {tc_dilute: 2%}
  time: 1m              # for each point, should the precision take longer
