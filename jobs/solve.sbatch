#!/usr/bin/env bash
# One solve, with a rank for each task and a thread for each of its CPUs.
#   sbatch --ntasks=64 jobs/solve.sbatch MODEL [SOLVER OPTION...]
#   sbatch --ntasks=8 --cpus-per-task=8 jobs/solve.sbatch MODEL [SOLVER OPTION...]
# docs/slurm.md lists the variables that it reads.
#SBATCH --job-name=hdsdp
#SBATCH --time=01:00:00
#SBATCH --signal=USR1@180
#SBATCH --output=hdsdp-%j.log
set -euo pipefail

if (($# < 1)) || [[ -z ${SLURM_JOB_ID:-} ]]; then
  echo "usage: sbatch [SBATCH OPTION...] solve.sbatch MODEL [SOLVER OPTION...]" >&2
  exit 2
fi
solver=${HDSDP_MPI:-$(PATH=$PWD/build:$PATH command -v hdsdp-mpi || echo hdsdp-mpi)}
threads=${SLURM_CPUS_PER_TASK:-1}

# srun does not inherit --cpus-per-task from sbatch.
exec srun --mpi="${HDSDP_SRUN_MPI:-pmix}" --cpus-per-task="$threads" --kill-on-bad-exit=1 \
  "$solver" --threads "$threads" "${@:2}" -- "$1"
