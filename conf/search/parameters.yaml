# @package _global_
# A grid over ralgb5's five parameters, the paper's among them. task=rank sums it up, and its first
# row is solver=ralgb5_retuned. The claims are judged on starts below 1000.
defaults:
  - override /solver: ralgb5

results_dir: results/search
threads: 1
solver:
  max_iterations: 16000  # some settings never stop by themselves

hydra:
  mode: MULTIRUN
  sweeper:
    params:
      problem: n10,n12,n40
      start: 1000,1001
      solver.alpha: 4,6
      solver.h0: 20,500
      solver.q1: 0.8,0.95
      solver.q2: 1.1,1.6
      solver.n_h: 3,6
