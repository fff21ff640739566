# Rehearses a SLURM sweep on this computer. Every job starts at once and waits for a free core,
# so the time-out has to cover the whole sweep.
defaults:
  - submitit_local

timeout_min: 1440
