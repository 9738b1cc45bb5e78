#!/bin/bash
#SBATCH --job-name=numsim
#SBATCH --ntasks=2
#SBATCH --time=30
#SBATCH --signal=TERM@60
#
# sbatch [--nodes=N --ntasks=M --cpus-per-task=C] numsim.sbatch SCENARIO [FLAGS OF numsim run]
#
# A minute before the time limit, Slurm's SIGTERM makes the run write its best answer so far.
set -euo pipefail

out=(--out "runs/slurm-$SLURM_JOB_ID")
for argument; do
  [[ $argument != --out && $argument != --out=* ]] || out=()
done
# Since Slurm 22.05, srun does not take this over from sbatch.
cpus=${SLURM_CPUS_PER_TASK:-1}
exec srun --mpi=pmix --cpus-per-task="$cpus" "${NUMSIM:-numsim}" run --transport mpi --threads "$cpus" "${out[@]}" "$@"
