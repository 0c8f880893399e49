#!/bin/bash
# A sweep on Slurm, which requeues itself until it is done. With `sweep`'s environment active:
#
#   sbatch --nodes=4 --cpus-per-task=32 --mem=64G deploy/slurm.sbatch study.toml [STORE]
#
#SBATCH --job-name=sweep
#SBATCH --ntasks-per-node=1
#SBATCH --time=04:00:00
#SBATCH --signal=B:USR1@120
#SBATCH --requeue
#SBATCH --no-kill
#SBATCH --open-mode=append
set -euo pipefail

spec=${1:?name a spec after the script}
store=${2:-${SCRATCH:?set it, or name a store after the spec}/$(basename "$spec" .toml)}

# --requeue only permits a requeue. Slurm makes none for a job that runs out of time.
run='' late=''
trap 'late=1; [ -z "$run" ] || kill -TERM "$run" 2>/dev/null || true' USR1

# Ray alone would count the whole node. Ports are left to chance, since nodes may be shared.
start_node() {
    local share
    share=$(python -P -c 'from jobs.pools import machine as m; print(f"--num-cpus={m.cores()} --memory={m.memory()}")')
    ray start $share --num-gpus=0 --object-store-memory=268435456 \
        --min-worker-port=0 --max-worker-port=0 --dashboard-agent-listen-port=0 "$@" >/dev/null
}
export -f start_node

address=local
if [ "$SLURM_JOB_NUM_NODES" -gt 1 ]; then
    # These keep Ray from probing cloud metadata addresses and from reporting usage.
    export RAY_USAGE_STATS_ENABLED=0 RAY_USAGE_STATS_REPORT_URL=http://127.0.0.1:9
    export RAY_ENABLE_UV_RUN_RUNTIME_ENV=0
    [ -e ~/ray_bootstrap_config.yaml ] || echo '{}' >~/ray_bootstrap_config.yaml

    RAY_AUTH_TOKEN=$(od -An -N32 -tx1 /dev/urandom | tr -d ' \n')
    export RAY_AUTH_TOKEN RAY_AUTH_MODE=token OMP_NUM_THREADS=1
    port=$(python -P -c 'import socket; print(socket.create_server(("", 0)).getsockname()[1])')
    address=$(hostname):$port
    start_node --head --port="$port" --include-dashboard=false --temp-dir="/tmp/sweep-$SLURM_JOB_ID"
    others=$((SLURM_JOB_NUM_NODES - 1))
    # Without --export=ALL, srun would pass on only the variables that sbatch was told to.
    srun --export=ALL --nodes=$others --ntasks=$others --exclude="$SLURMD_NODENAME" \
        --whole --cpu-bind=none --no-kill --kill-on-bad-exit=0 --wait=0 \
        bash -c "start_node --block --address=$address" &
fi

code=143 # as `sweep` gives for SIGTERM, once it has saved what is finished
if [ -z "$late" ]; then
    sweep run "$spec" --store "$store" --address "$address" &
    run=$! code=0
    wait $run || code=$?
    [ -z "$late" ] || { code=0 && wait $run; } || code=$? # the signal cut the first wait short
fi

if [ -n "$late" ] && [ $code = 143 ]; then
    if [ "${SLURM_RESTART_COUNT:-0}" -lt "${SWEEP_REQUEUES:-20}" ]; then
        echo "Time is nearly up, so this job goes back in the queue."
        exec scontrol requeue "$SLURM_JOB_ID"
    fi
    echo "Time is up, and SWEEP_REQUEUES allows no more requeues. Submitting again resumes." >&2
fi
exit $code
