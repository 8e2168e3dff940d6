#!/usr/bin/env bash
# One worker on each node of the job, until the work runs out or the time limit nears.
# Usage: sbatch --nodes 8 --time 4:00:00 workers.sbatch URL SECRETS [WORKER FLAG...]
# SECRETS is a folder with the worker.env and ca.crt of make-secrets. Every node must see it,
# and have `backreach` on its PATH.
#
#SBATCH --job-name=backreach
#SBATCH --ntasks-per-node=1
#SBATCH --exclusive
#SBATCH --mem=0
#SBATCH --time=4:00:00
#SBATCH --signal=TERM@30
#SBATCH --no-kill
#SBATCH --requeue
#SBATCH --output=backreach-%j.log
#SBATCH --open-mode=append
set -euo pipefail

if (($# < 2)) || [[ ! -r $2/worker.env || ! -r $2/ca.crt ]]; then
  echo "error: give the coordinator's URL, then a folder that holds worker.env and ca.crt" >&2
  exit 2
fi

# Read here, so that Slurm's record of the job never holds the token.
BACKREACH_TOKEN=$(sed -n 's/^BACKREACH_TOKEN=//p' "$2/worker.env")
export BACKREACH_TOKEN BACKREACH_COORDINATOR=$1 BACKREACH_TLS_CA=$2/ca.crt
export BACKREACH_LOG_FORMAT=${BACKREACH_LOG_FORMAT:-json}

idle=(--exit-when-idle 5m)
[[ " ${*:3}" != *' --exit-when-idle'* ]] || idle=()

# One worker that ends, however it ends, must not take the others with it.
exec srun --export=ALL --whole --cpu-bind=none --no-kill --kill-on-bad-exit=0 --wait=0 \
  backreach worker ${idle[@]+"${idle[@]}"} "${@:3}"
