# One job per core of this computer. Needs the `sweeps` extra.
defaults:
  - joblib

n_jobs: -1
batch_size: "1"
