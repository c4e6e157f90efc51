# snakemake --profile slurm
#
# Set your account and partition here, by removing the `#` from these three lines. Left unset,
# the cluster's defaults apply. Memory and run time are estimated per job and need no setting.
# default-resources:
#   slurm_account: my_account
#   slurm_partition: my_partition

executor: slurm
# Jobs in the queue at once, and cores for the small rules that stay on the submit host.
jobs: 200
local-cores: 2
# A job that is cancelled, or killed for memory or time, is resubmitted with twice the request.
retries: 3
rerun-incomplete: true
show-failed-logs: true
latency-wait: 30
# With sacct a cancelled job is never noticed, and without accounting the run hangs.
slurm-status-command: squeue
# Despite its name, this is the polling interval.
slurm-init-seconds-before-status-checks: 10
# Snakemake's optimising scheduler gains nothing on jobs of one core, and is slow on thousands.
scheduler: greedy
