#!/bin/bash
# A sweep as a job array, in which each task runs one shard. Set the size and the time below, and add
# your partition and account. Then, with Flowfront's environment active:
#     sbatch array.sbatch study.yaml
# All tasks write to the study's store, and the last to end ranks the solvers and writes the report.
# To run only some again, name the number of shards:  SHARDS=8 sbatch --array=3,7 array.sbatch ...
#SBATCH --job-name=flowfront
#SBATCH --array=1-8
#SBATCH --nodes=1
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --hint=nomultithread
# Where your site hands out memory, add --mem-per-cpu=2G: its default may be too little for Ray.
# Budgets in seconds need one kind of CPU: add your site's --constraint if the partition has several.
#SBATCH --time=24:00:00
# Two minutes before the time limit, a task saves its runs and goes back into the queue.
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
set -u
most_restarts=20

shard=$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
is_whole=$((SLURM_ARRAY_TASK_MIN == 1 && SLURM_ARRAY_TASK_MAX == SLURM_ARRAY_TASK_COUNT))
if [[ ! ${SHARDS:-} ]] && ((!is_whole || SLURM_ARRAY_TASK_COUNT == 1)); then
    echo "Number the tasks from 1 to N, or give the number of shards: SHARDS=8 sbatch ..." >&2
    exit 2
fi
[[ ${1:-} == sweep ]] && shift

flowfront sweep "$@" --shard "$shard" --workers "${SLURM_CPUS_PER_TASK:-1}" &
driver=$! late=''
trap 'late=yes; kill "$driver"' USR1
trap 'kill "$driver"' TERM
# A signal ends the wait before the driver has saved its runs.
while wait "$driver"; status=$?; kill -0 "$driver" 2> /dev/null; do :; done

if [[ $late ]] && ((status > 128 && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    echo "The time is nearly up, so the task goes back into the queue."
    scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID" && exit 0
fi
exit "$status"
