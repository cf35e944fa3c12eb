#!/bin/bash
# One sweep or tuning on several nodes. Set the size and the time below, and add your partition and
# account. Then, with Flowfront's environment active:  sbatch slurm.sbatch sweep study.yaml
#SBATCH --job-name=flowfront
#SBATCH --nodes=4
#SBATCH --ntasks-per-node=1
#SBATCH --cpus-per-task=16
#SBATCH --hint=nomultithread
# Where your site hands out memory, add --mem-per-cpu=2G: its default may be too little for Ray.
# Budgets in seconds need one kind of CPU: add your site's --constraint if the partition has several.
#SBATCH --time=24:00:00
# Two minutes before the time limit, the job saves its runs and goes back into the queue.
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --open-mode=append
# It goes on without a node that is lost, unless that is the first.
#SBATCH --no-kill
set -u
most_restarts=20
[[ ${1:-} == sweep || ${1:-} == tune ]] || set -- sweep "$@"
if ! command -v flowfront > /dev/null; then
    echo "flowfront is not on this job's PATH. With --export=NONE, activate it in this file." >&2
    exit 2
fi

cores=${SLURM_CPUS_PER_TASK:-${SLURM_CPUS_ON_NODE:-1}}
others=$((SLURM_JOB_NUM_NODES - 1))
late='' driver=''
trap 'late=yes; [[ $driver ]] && kill "$driver"' USR1
trap '[[ $driver ]] && kill "$driver" || exit 143' TERM

where=(--workers "$cores")
if ((others)); then
    RAY_AUTH_TOKEN=$(head -c 32 /dev/urandom | od -An -tx1 | tr -d ' \n')
    export RAY_AUTH_TOKEN RAY_AUTH_MODE=token
    # This node is the head. If it has cores to spare, it keeps one for the driver.
    exec {announced}< <(exec flowfront node --cpus $((cores > 4 ? cores - 1 : cores)))
    head=$!
    read -r address <&"$announced" || exit 2
    # A node that fails, or comes after the work is done, is no failure of the job, but says so.
    # srun would inherit sbatch's --export, and with NONE the nodes would lack even the token.
    srun --export=ALL --nodes="$others" --ntasks="$others" --ntasks-per-node=1 --cpus-per-task="$cores" \
        --exclude="$SLURMD_NODENAME" --no-kill --kill-on-bad-exit=0 --wait=0 \
        sh -c 'flowfront node "$@" || echo "With status $?, $(hostname) has left the job." >&2' \
        sh --join "$address" --cpus "$cores" &
    step=$!
    where=(--address "$address")
fi

status=130
if [[ ! $late ]]; then
    flowfront "$@" "${where[@]}" &
    driver=$!
    # A signal ends the wait before the driver has saved its runs.
    while wait "$driver"; status=$?; kill -0 "$driver" 2> /dev/null; do :; done
    driver=''
fi

if ((others)); then
    kill "$head"
    wait "$head"
    for _ in {1..30}; do  # the other nodes leave once the head is gone
        kill -0 "$step" 2> /dev/null && sleep 1
    done
fi

if [[ $late ]] && ((status > 128 && ${SLURM_RESTART_COUNT:-0} < most_restarts)); then
    echo "The time is nearly up, so the job goes back into the queue."
    scontrol requeue "$SLURM_JOB_ID" && exit 0
fi
exit "$status"
