#!/usr/bin/env bash
# Solves every model in a folder. The array's tasks take them in turn, so its size need not match their number.
#   sbatch --array=0-9 --ntasks=4 jobs/array.sbatch MODELS RESULTS [SOLVER OPTION...]
# For a model FILE, the folder RESULTS gets FILE.solution.h5 and FILE.log. docs/slurm.md lists the variables.
#SBATCH --job-name=hdsdp-array
#SBATCH --array=0-3
#SBATCH --time=04:00:00
#SBATCH --signal=USR1@180
#SBATCH --output=hdsdp-%A_%a.log
set -euo pipefail

refuse() {
  echo "array.sbatch: $1" >&2
  exit 2
}
if (($# < 2)) || [[ -z ${SLURM_ARRAY_TASK_ID:-} ]]; then
  refuse "usage: sbatch [SBATCH OPTION...] array.sbatch MODELS RESULTS [SOLVER OPTION...]"
fi
solver=${HDSDP_MPI:-$(PATH=$PWD/build:$PATH command -v hdsdp-mpi || echo hdsdp-mpi)}
threads=${SLURM_CPUS_PER_TASK:-1}
tasks=${SLURM_ARRAY_TASK_COUNT:?}
first=${SLURM_ARRAY_TASK_MIN:?}
((SLURM_ARRAY_TASK_MAX - first + 1 == tasks)) || refuse "--array must be one range with no step, as 0-9"

models=()
for file in "$1"/*; do
  name=${file,,}
  name=${name%.gz}
  case ${name%.bz2} in
    *.solution.h5 | *.checkpoint.h5) ;;
    *.h5 | *.hdf5 | *.dat-s | *.dat | *.mat | *.cbf) if [[ -f $file ]]; then models+=("$file"); fi ;;
  esac
done
((${#models[@]} > 0)) || refuse "no models in $1"
results=$2
[[ $results == /* ]] || results=./$results
mkdir -p "$results"

# One model's failure does not stop the rest. The task ends with the highest exit code.
worst=0
for ((k = SLURM_ARRAY_TASK_ID - first; k < ${#models[@]}; k += tasks)); do
  stem=$results/${models[k]##*/}
  code=0
  srun --mpi="${HDSDP_SRUN_MPI:-pmix}" --cpus-per-task="$threads" --kill-on-bad-exit=1 \
    "$solver" --threads "$threads" "${@:3}" --output "$stem.solution.h5" -- "${models[k]}" >"$stem.log" 2>&1 ||
    code=$?
  printf 'exit %d: %q\n' "$code" "${models[k]}"
  worst=$((code > worst ? code : worst))
  # SLURM gives notice once, so a further model would run into the time limit.
  if ((code == 3)) && grep -q '^Status  *interrupted$' "$stem.log"; then break; fi
done
exit "$worst"
