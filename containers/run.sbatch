#!/bin/bash
# sbatch containers/run.sbatch CASE.toml DIR
# Starts the case, or goes on from DIR's checkpoint after pre-emption or the time limit, until it has finished.
#SBATCH --job-name=iswec
#SBATCH --ntasks=16
#SBATCH --cpus-per-task=1
#SBATCH --time=04:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
#SBATCH --signal=B:USR1@180
set -u
case_file=${1:?give the case file} out=${2:?give the folder for the results}
launch=${ISWEC_LAUNCH:-srun --mpi=pmi2 apptainer exec iswec.sif iswec}

if [ -e "$out/summary.json" ]; then
    $launch resume "$out" &
else
    $launch run "$case_file" --out "$out" --overwrite &
fi
step=$!

# Near the time limit, srun passes USR1 on and the ranks write a checkpoint. Pre-emption sends them TERM itself.
out_of_time=""
trap 'out_of_time=yes; before=$(stat -c %y "$out/checkpoint.npz" 2>/dev/null); kill -USR1 "$step"' USR1
trap : TERM
while kill -0 "$step" 2>/dev/null; do
    if [ -n "$out_of_time" ] && [ "$(stat -c %y "$out/checkpoint.npz" 2>/dev/null)" != "$before" ]; then
        exec scontrol requeue "$SLURM_JOB_ID"
    fi
    sleep 1
done
wait "$step"
