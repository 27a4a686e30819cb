#!/usr/bin/env bash
# The scaling study in one allocation, by default on 1, 2, 4, ... ranks up to its task count.
#   sbatch --nodes=4 --ntasks=256 --exclusive jobs/scaling.sbatch [OPTION OF benchmarks/scaling.py...]
# Submit it from the checkout, or name that in HDSDP_SOURCE. docs/slurm.md lists the other variables.
#SBATCH --job-name=hdsdp-scaling
#SBATCH --time=02:00:00
#SBATCH --output=hdsdp-%j.log
set -euo pipefail

study=${HDSDP_SOURCE:-$PWD}/benchmarks/scaling.py
if [[ -z ${SLURM_JOB_ID:-} || ! -f $study ]]; then
  echo "usage: [HDSDP_SOURCE=CHECKOUT] sbatch [SBATCH OPTION...] scaling.sbatch [OPTION OF scaling.py...]" >&2
  exit 2
fi

tasks=${SLURM_NTASKS:-1}
ranks=()
for ((count = 1; count < tasks; count *= 2)); do ranks+=("$count"); done
exec "${HDSDP_PYTHON:-/usr/bin/python3}" "$study" --ranks "${ranks[@]}" "$tasks" --launcher srun \
  --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
