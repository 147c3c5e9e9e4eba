#!/bin/bash
# Choose features on a SLURM cluster:
#
#     sbatch examples/slurm_job.sh data.csv --target outcome --model forest
#
# If the job is cut short, submit the same line again, and it goes on from its checkpoint.

#SBATCH --job-name=select
#SBATCH --output=select-%j.log

# A worker for each task's CPU, on whichever nodes are free.
#SBATCH --ntasks=64
#SBATCH --time=4:00:00

# Save and stop two minutes before the time limit.
#SBATCH --signal=B:TERM@120

# Go on if a node fails. If SLURM starts the job again, keep its log.
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --open-mode=append

# Load modules or activate an environment here: the workers inherit it.

# With exec, SLURM's signals reach the command, and SLURM waits for it to save.
exec deap-tribes select "$@" --slurm --checkpoint run.ckpt --out result --overwrite
