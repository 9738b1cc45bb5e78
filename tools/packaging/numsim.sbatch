#!/bin/bash
#SBATCH --job-name=numsim
#SBATCH --ntasks=2
#SBATCH --time=30
#SBATCH --signal=TERM@60
#
# sbatch [--nodes=N --ntasks=M] numsim.sbatch SCENARIO [FLAGS OF numsim run]
#
# A minute before the time limit, Slurm's SIGTERM makes the run write its best answer so far.
set -euo pipefail

srun --mpi=pmix "${NUMSIM:-numsim}" run --transport mpi --threads "${SLURM_CPUS_PER_TASK:-1}" \
  --out "runs/slurm-$SLURM_JOB_ID" "$@"
