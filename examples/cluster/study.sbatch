#!/usr/bin/env bash
# Runs one shard of a study in each task of a Slurm job array.
#
#   job=$(sbatch --parsable study.sbatch PROGRAM FOLDER)
#   sbatch --dependency=afterok:$job --wrap 'PROGRAM merge FOLDER/*.results'
#
# FOLDER must be on a file system that all nodes share. A task that is stopped resumes where it was,
# so after a time limit submit the array again, or just its task: `sbatch --array=3 ...`.
#
#SBATCH --job-name=study
#SBATCH --array=1-4
#SBATCH --cpus-per-task=1
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --open-mode=append
set -euo pipefail

# As many as the array above has. Slurm's own count would be 1 when one task is submitted again.
readonly shards=4
readonly program=${1:?the program of the study} folder=${2:?a folder for its results}

mkdir -p "$folder"
export RAYON_NUM_THREADS=${SLURM_CPUS_PER_TASK:-1}
exec "$program" run "$SLURM_ARRAY_TASK_ID/$shards" "$folder/$SLURM_ARRAY_TASK_ID.results"
