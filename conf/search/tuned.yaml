# @package _global_
# A grid around solver=tuned, on the systems of +search=baseline. task=rank sums it up.
defaults:
  - override /problem: random
  - override /solver: tuned

results_dir: results/search
verify:
  max_gap: 1.0e-7

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem.seed: range(1000,1024)
      solver.alpha: 3,6,12
      solver.q1: 1,0.98
      solver.penalty: 0.7,5
