# @package _global_
# The paper's method on the systems that solver=tuned is tuned on: see docs/how-to/sweep-settings.md.
defaults:
  - override /problem: random
  - override /solver: ralgb5

results_dir: results/search
solver:
  max_iterations: 30000  # some runs never stop by themselves

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem.seed: range(1000,1024)
