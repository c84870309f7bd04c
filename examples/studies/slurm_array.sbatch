#!/bin/bash
# One study as a Slurm job array. Submit it from the checkout, and merge once every shard is done:
#
#   job=$(sbatch --parsable examples/studies/slurm_array.sbatch examples/studies/blockage.toml results/blockage 10000)
#   sbatch --dependency="afterok:$job" --wrap 'build/coband merge results/blockage/shard-* --out results/blockage/all'
#
# A shard that runs out of time resumes when the array is submitted again; finished ones end at once. To repeat
# one, add --array=7. For another number of shards, add --array=1-N and give N as a fourth argument, each time.
#SBATCH --job-name=coband
#SBATCH --array=1-16
#SBATCH --cpus-per-task=8
#SBATCH --mem=1G
#SBATCH --time=01:00:00
set -euo pipefail

study=${1:?give the study file}
folder=${2:?give the folder for the results}
drops=${3:?give the number of drops}
shards=${4:-16} # not the array's size, which is 1 when a single task is submitted again

"${COBAND:-build/coband}" study "$study" \
  --drops "$drops" \
  --threads "$SLURM_CPUS_PER_TASK" \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" \
  --out "$folder/shard-$SLURM_ARRAY_TASK_ID"
