# One SLURM array task per job. Needs the `sweeps` extra, and results_dir on a shared file system.
defaults:
  - submitit_slurm

cpus_per_task: 1
timeout_min: 60
array_parallelism: 64
