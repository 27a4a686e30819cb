#!/usr/bin/env bash
# A solve that outlasts time limits and lost ranks: it saves checkpoints, and requeues itself until it ends.
#   sbatch --ntasks=256 --time=24:00:00 jobs/long.sbatch MODEL [SOLVER OPTION...]
# docs/slurm.md lists the variables that it reads.
#SBATCH --job-name=hdsdp-long
#SBATCH --time=24:00:00
#SBATCH --signal=USR1@900
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --output=hdsdp-%j.log
set -euo pipefail

most_restarts=${HDSDP_MAX_RESTARTS:-20}
if (($# < 1)) || [[ -z ${SLURM_JOB_ID:-} || ! $most_restarts =~ ^(0|[1-9][0-9]*)$ ]]; then
  echo "usage: [HDSDP_MAX_RESTARTS=N] sbatch [SBATCH OPTION...] long.sbatch MODEL [SOLVER OPTION...]" >&2
  exit 2
fi
solver=${HDSDP_MPI:-$(PATH=$PWD/build:$PATH command -v hdsdp-mpi || echo hdsdp-mpi)}
threads=${SLURM_CPUS_PER_TASK:-1}
restarts=${SLURM_RESTART_COUNT:-0}
log=$(mktemp)
trap 'rm -f "$log"' EXIT

# requeue CAUSE EXIT_CODE
requeue() {
  if ((restarts >= most_restarts)); then
    echo "long.sbatch: $1, but all $most_restarts restarts are used; submit it again to go on" >&2
  else
    echo "long.sbatch: $1; requeueing for restart $((restarts + 1)) of at most $most_restarts"
    trap '' TERM # The requeue sends it.
    scontrol requeue "$SLURM_JOB_ID" || echo "long.sbatch: the requeue failed; submit it again to go on" >&2
  fi
  exit "$2"
}

# Once SLURM is ending the job, only its time limit is ours to answer: a cancelled job must stay cancelled, and
# SLURM requeues by itself after a preemption or a node's failure.
leave_if_ending() {
  local state
  # A controller that does not answer says nothing of the job.
  state=$(squeue --noheader --states=all --jobs="$SLURM_JOB_ID" --format='%T %r') || return 0
  [[ $state != RUNNING* ]] || return 0
  [[ $state != *' TimeLimit' ]] || requeue "the time limit came before the iteration's end" 3
  exit 3
}
trap 'leave_if_ending; exit 3' TERM

# In the background, since a trap would wait for a command in the foreground. srun does not inherit
# --cpus-per-task from sbatch.
(srun --mpi="${HDSDP_SRUN_MPI:-pmix}" --cpus-per-task="$threads" --kill-on-bad-exit=1 \
  "$solver" --threads "$threads" --checkpoint "./${1##*/}.checkpoint.h5" --resume "${@:2}" -- "$1" | tee "$log") &
code=0
wait $! || code=$?

# 3 is a stop that can be resumed, and above 128 a signal ended a rank. Any other end would only repeat itself.
((code == 3 || code > 128)) || exit "$code"
leave_if_ending
((code == 3)) || requeue "a rank was lost (exit $code)" "$code"
if grep -q '^Status  *iteration_limit$' "$log"; then exit 3; fi
requeue "the solver saved its state and stopped" 3
